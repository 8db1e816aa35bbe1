using Microsoft.ML.Calibrators;
using Microsoft.ML.Trainers.FastTree;
using static Microsoft.ML.Pfso.StockConstructors;

namespace Microsoft.ML.Pfso;

/// <summary>Makes a stock tree-ensemble transformer whose trees are the intercept and then the terms.</summary>
internal static class TreeModel
{
    public static BinaryTransformer Binary(
        double[] weights, PosteriorState state, InputColumns columns, DataViewSchema trainSchema) => Call(environment =>
    {
        var trees = TreeConstructors.BinaryTrees(environment, Ensemble(weights, state), state.Width, arguments: "");
        var calibrator = StockModel.Sigmoid(environment, state.Calibration!.Offset);
        var model = (BinaryModel)Calibrated<FastTreeBinaryModelParameters, PlattCalibrator>
            .FeatureWeights(environment, trees, calibrator);
        return Transformer<BinaryModel>
            .Binary(environment, model, trainSchema, columns.Features, threshold: 0, StockModel.ScoreColumn);
    });

    public static RegressionTransformer Regression(
        double[] weights, PosteriorState state, InputColumns columns, DataViewSchema trainSchema) => Call(environment =>
    {
        var trees = TreeConstructors.RegressionTrees(environment, Ensemble(weights, state), state.Width, arguments: "");
        return Transformer<RegressionModel>.Regression(environment, trees, trainSchema, columns.Features);
    });

    private static object Ensemble(double[] weights, PosteriorState state)
    {
        var (design, plan) = state.Additive!;
        var steps = new StepModel(design, weights, plan.Parts);
        var ensemble = TreeConstructors.Ensemble();
        TreeConstructors.AddTree(ensemble, TreeBuilder.Constant(steps.Intercept));
        foreach (var term in steps.Terms.OfType<StepTerm>())
        {
            TreeConstructors.AddTree(ensemble, TreeBuilder.Of(term));
        }

        return ensemble;
    }
}
