using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;
using Microsoft.ML.Trainers.FastTree;
using static Microsoft.ML.Pfso.StockConstructors;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>One test for each internal member, so that a new ML.NET shows which of them it changed.</summary>
public class TreeConstructorTests
{
    private readonly MLContext _ml = new(0);

    [Fact]
    public void TreeTakesItsArraysInOrder()
    {
        var tree = Assert.Single(TreeConstructors.RegressionTrees(_ml, Ensemble(1), 2, "").TrainedTreeEnsemble.Trees);
        Assert.Equal([1, 0], tree.NumericalSplitFeatureIndexes);
        Assert.Equal([7, 8], tree.SplitGains);
        Assert.Equal([0.5f, 3], tree.NumericalSplitThresholds);
        Assert.Equal([~0, ~1], tree.LeftChild);
        Assert.Equal([1, ~2], tree.RightChild);
        Assert.Equal([10, 20, 30], tree.LeafValues);
    }

    [Fact]
    public void EnsembleStartsEmpty() =>
        Assert.Empty(TreeConstructors.RegressionTrees(_ml, Ensemble(0), 2, "").TrainedTreeEnsemble.Trees);

    [Fact]
    public void AddTreeGivesEachTreeWeightOne() =>
        Assert.Equal([1, 1], TreeConstructors.RegressionTrees(_ml, Ensemble(2), 2, "").TrainedTreeEnsemble.TreeWeights);

    [Fact]
    public void RegressionTreesSendAThresholdLowAndReadNaNAsItsStandIn()
    {
        var rows = new Examples([[0, 0.5f], [3, 1], [4, 1], [float.NaN, float.NaN]], new float[4], isBinary: false);
        var trees = TreeConstructors.RegressionTrees(_ml, Ensemble(2), 2, "");
        var model = Transformer<FastTreeRegressionModelParameters>.Regression(_ml, trees, rows.View().Schema, "Features");
        Assert.Equal([20, 40, 60, 40], Scores.Of(model, rows).Score);
    }

    [Fact]
    public void BinaryTreesScore()
    {
        var data = new Examples([[4f, 1]], [1f]).View();
        var trees = TreeConstructors.BinaryTrees(_ml, Ensemble(1), 2, "");
        var model = Transformer<FastTreeBinaryModelParameters>.Binary(_ml, trees, data.Schema, "Features", 0, "Score");
        Assert.Equal([30], model.Transform(data).GetColumn<float>("Score"));
    }

    [Fact]
    public void FeatureWeightsIsThePairThatFastTreeReturns()
    {
        var trees = TreeConstructors.BinaryTrees(_ml, Ensemble(1), 2, "");
        var calibrator = Platt(_ml, slope: -1, offset: 0);
        var pair = Calibrated<FastTreeBinaryModelParameters, PlattCalibrator>.FeatureWeights(_ml, trees, calibrator);

        var stock = _ml.BinaryClassification.Trainers.FastTree(numberOfTrees: 1).Fit(new Problem("GamPfso").Train.View());
        Assert.IsType(stock.Model.GetType(), pair);
        var parts = (CalibratedModelParametersBase<FastTreeBinaryModelParameters, PlattCalibrator>)pair;
        Assert.Same(trees, parts.SubModel);
        Assert.Same(calibrator, parts.Calibrator);
    }

    [Fact]
    public void TweedieTreesScoreTheExponentialAndSoftmaxSharesItOut()
    {
        var data = new Examples([[0f, 0]], [1f], isBinary: false).Keyed();
        var counts = Transformer<FastTreeTweedieModelParameters>.Regression(_ml, TreeConstructors.TweedieTrees(_ml, Ensemble(1), 2, ""), data.Schema, "Features");
        Close.Relative(Math.Exp(10), counts.Transform(data).GetColumn<float>("Score").Single(), 1e-6);

        var softmax = TreeConstructors.Softmax(_ml, [.. new[] { 1, 2, 2 }.Select(copies => TreeConstructors.RegressionTrees(_ml, Ensemble(copies), 2, ""))]);
        var classes = Transformer<OneVersusAllModelParameters>.Multiclass(_ml, softmax, data.Schema, "Features", "Label", "Score", "PredictedLabel");
        Close.Relative(1 / (1 + (2 * Math.Exp(10))), classes.Reloaded().Transform(data).GetColumn<float[]>("Score").Single()[0], 1e-6);
    }

    /// <summary>Copies of: 10 if slot 1 is at most 0.5, else 20 if slot 0 is at most 3, else 30.</summary>
    private static object Ensemble(int copies)
    {
        var ensemble = TreeConstructors.Ensemble();
        for (var copy = 0; copy < copies; copy++)
        {
            var tree = TreeConstructors.Tree(
                [1, 0], [7, 8], null, [0.5f, 3], [9, -9], [~0, ~1], [1, ~2], [10, 20, 30], new int[2][], new bool[2]);
            TreeConstructors.AddTree(ensemble, tree);
        }

        return ensemble;
    }
}
