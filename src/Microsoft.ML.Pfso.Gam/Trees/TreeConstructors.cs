using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;
using Microsoft.ML.Trainers.FastTree;

namespace Microsoft.ML.Pfso;

/// <summary>The rest of <see cref="StockConstructors"/>: those in Microsoft.ML.FastTree.</summary>
internal static class TreeConstructors
{
    private const string TreeType = "Microsoft.ML.Trainers.FastTree.InternalRegressionTree, Microsoft.ML.FastTree";
    private const string EnsembleType = "Microsoft.ML.Trainers.FastTree.InternalTreeEnsemble, Microsoft.ML.FastTree";

    /// <summary>A child below 0 is the complement of a leaf's index.</summary>
    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    [return: UnsafeAccessorType(TreeType)]
    public static extern object Tree(
        int[] splitFeatures,
        double[] splitGains,
        double[]? gainPValues,
        float[] thresholds,
        float[] standInsForMissing,
        int[] lowerChildren,
        int[] higherChildren,
        double[] leafValues,
        int[]?[] categoricalSplitFeatures,
        bool[] categoricalSplits);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    [return: UnsafeAccessorType(EnsembleType)]
    public static extern object Ensemble();

    [UnsafeAccessor(UnsafeAccessorKind.Method)]
    public static extern void AddTree(
        [UnsafeAccessorType(EnsembleType)] object ensemble, [UnsafeAccessorType(TreeType)] object tree);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    public static extern FastTreeBinaryModelParameters BinaryTrees(
        IHostEnvironment environment, [UnsafeAccessorType(EnsembleType)] object ensemble, int width, string arguments);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    public static extern FastTreeRegressionModelParameters RegressionTrees(
        IHostEnvironment environment, [UnsafeAccessorType(EnsembleType)] object ensemble, int width, string arguments);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    public static extern FastTreeTweedieModelParameters TweedieTrees(
        IHostEnvironment environment, [UnsafeAccessorType(EnsembleType)] object ensemble, int width, string arguments);

    /// <summary>
    /// The softmax of some models' scores, as LightGbm's multiclass trainer returns it. No accessor can name the
    /// internal enumeration that asks for it, so it is found by reflection.
    /// </summary>
    public static OneVersusAllModelParameters Softmax(
        IHostEnvironment environment, FastTreeRegressionModelParameters[] models)
    {
        var type = typeof(OneVersusAllModelParameters);
        var create = type.GetMethods(BindingFlags.Static | BindingFlags.NonPublic).FirstOrDefault(method =>
                method.Name == "Create" && method.GetParameters() is [_, { ParameterType.IsEnum: true }, _])
            ?? throw new MissingMethodException(type.Name, "Create");
        var parameters = create.GetParameters();
        var predictors = Array.CreateInstanceFromArrayType(parameters[2].ParameterType, models.Length);
        models.CopyTo(predictors, 0);
        var formula = Enum.Parse(parameters[1].ParameterType, nameof(Softmax));
        var host = environment.Register(type.Name);
        return (OneVersusAllModelParameters)create.Invoke(null, [host, formula, predictors])!;
    }
}
