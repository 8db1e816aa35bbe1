using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>A method that fits a model by squared error, and keeps one estimate that it moves at each row.</summary>
internal abstract class LeastSquaresOptimizer : Optimizer
{
    protected LeastSquaresOptimizer(ParametricModel model, double[] start)
    {
        ArgumentNullException.ThrowIfNull(model);
        Model = model;
        Mean = [.. start];
        Inputs = model.IsBuiltIn ? start.Length : null;
    }

    protected ParametricModel Model { get; }

    protected double[] Mean { get; }

    internal sealed override void Observe(ReadOnlySpan<double> x, double y, double weight, long number)
    {
        try
        {
            IgnoredRows += TryUpdate(x, y, weight) ? 0 : 1;
        }
        catch (Exception cause) when (cause is not OperationCanceledException)
        {
            throw Objective.Threw("The model", number, cause);
        }
    }

    internal sealed override ReadOnlySpan<double> CurrentMean() => Mean;

    /// <summary>Returns false, having changed nothing, when the model is not finite at this row.</summary>
    protected abstract bool TryUpdate(ReadOnlySpan<double> x, double y, double weight);

    protected static double SumOfSquares(double[] values) => TensorPrimitives.SumOfSquares<double>(values);
}
