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

        // ML.NET ignores an ensemble's bias when it scores.
        TreeConstructors.AddTree(ensemble, TreeBuilder.ToStock(new Leaf(steps.Intercept), variables: [], variance: 0));
        foreach (var (table, variance) in steps.Tables.Zip(Variances(design, steps.Shapes)))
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
    private static double[] Variances(Design design, Shape[] shapes)
    {
        var variances = Array.ConvertAll(shapes, shape => shape.Importance * shape.Importance);
        foreach (var term in Terms.Of(design).Where(term => design.TermLattices.Contains(term.Lattice)))
        {
            var sum = term.Own.Sum(component => variances[component]);
            var gain = sum > 0 ? Math.Pow(term.ShapeIn(shapes).Importance, 2) / sum : 0;
            Array.ForEach(term.Own, component => variances[component] *= gain);
        }

        return variances;
    }
}
