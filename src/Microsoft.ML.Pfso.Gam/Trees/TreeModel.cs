using Microsoft.ML.Calibrators;
using Microsoft.ML.Trainers.FastTree;
using static Microsoft.ML.Pfso.StockConstructors;

namespace Microsoft.ML.Pfso;

/// <summary>Makes a stock tree-ensemble transformer whose trees are the intercept and then the components.</summary>
internal static class TreeModel
{
    public static BinaryTransformer Binary(
        double[] weights, PosteriorState state, InputColumns columns, DataViewSchema trainSchema) => Call(environment =>
    {
        var trees = TreeConstructors.BinaryTrees(environment, Ensembles(weights, state)[0], state.Width, "");
        var calibrator = StockModel.Sigmoid(environment, state.Calibration!.Offset);
        var model = (BinaryModel)Calibrated<FastTreeBinaryModelParameters, PlattCalibrator>
            .FeatureWeights(environment, trees, calibrator);
        return Transformer<BinaryModel>
            .Binary(environment, model, trainSchema, columns.Features, threshold: 0, StockModel.ScoreColumn);
    });

    public static RegressionTransformer Regression(
        double[] weights, PosteriorState state, InputColumns columns, DataViewSchema trainSchema) => Call(environment =>
    {
        var trees = TreeConstructors.RegressionTrees(environment, Ensembles(weights, state)[0], state.Width, "");
        return Transformer<RegressionModel>.Regression(environment, trees, trainSchema, columns.Features);
    });

    /// <summary>A regression whose Score is the exponential of its trees' sum.</summary>
    public static PoissonTransformer Poisson(
        double[] weights, PosteriorState state, InputColumns columns, DataViewSchema trainSchema) => Call(environment =>
    {
        var trees = TreeConstructors.TweedieTrees(environment, Ensembles(weights, state)[0], state.Width, "");
        return Transformer<PoissonModel>.Regression(environment, trees, trainSchema, columns.Features);
    });

    /// <summary>The softmax of an ensemble for each class.</summary>
    public static MulticlassTransformer Multiclass(
        double[] weights, PosteriorState state, InputColumns columns, DataViewSchema trainSchema) => Call(environment =>
    {
        var trees = Array.ConvertAll(
            Ensembles(weights, state), own => TreeConstructors.RegressionTrees(environment, own, state.Width, ""));
        return Transformer<MulticlassModel>.Multiclass(
            environment,
            TreeConstructors.Softmax(environment, trees),
            trainSchema,
            columns.Features,
            columns.Label,
            StockModel.ScoreColumn,
            StockModel.LabelColumn);
    });

    private static object[] Ensembles(double[] weights, PosteriorState state) =>
        Array.ConvertAll(state.Additive!.StepsUnder(weights), steps => Ensemble(state.Additive, steps));

    private static object Ensemble(AdditiveModel model, StepModel steps)
    {
        var ensemble = TreeConstructors.Ensemble();

        // ML.NET ignores an ensemble's bias when it scores.
        TreeConstructors.AddTree(ensemble, TreeBuilder.ToStock(new Leaf(steps.Intercept), variables: [], variance: 0));
        foreach (var (table, variance) in steps.Tables.Zip(Variances(model, steps.Shapes)))
        {
            if (table is not null)
            {
                Variable[] variables = [.. table.Shape.Lattice.Variables];
                TreeConstructors.AddTree(ensemble, TreeBuilder.ToStock(StepTree.Of(table), variables, variance));
            }
        }

        return ensemble;
    }

    /// <summary>Each term's variance, shared among its own components, which may partly cancel each other.</summary>
    private static double[] Variances(AdditiveModel model, Shape[] shapes)
    {
        var design = model.Design;
        var variances = Array.ConvertAll(shapes, shape => shape.Importance * shape.Importance);
        foreach (var term in Terms.Of(design).Where(term => design.TermLattices.Contains(term.Lattice)))
        {
            var sum = term.Own.Sum(component => variances[component]);
            var gain = sum > 0 ? Math.Pow(term.ShapeIn(shapes).Importance, 2) / sum : 0;
            Array.ForEach(term.Own, component => variances[component] *= gain);
        }

        foreach (var members in model.Layout.MergedLattices.Select(merger => merger.Members))
        {
            variances[members[0]] = members.Sum(component => variances[component]);
        }

        return variances;
    }
}
