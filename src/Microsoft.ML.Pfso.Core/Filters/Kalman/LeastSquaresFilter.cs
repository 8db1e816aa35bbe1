using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>A method that fits a model by squared error, and keeps one estimate that it moves at each row.</summary>
internal abstract class LeastSquaresFilter(ParametricModel model, double[] start) : RowFilter
{
    protected ParametricModel Model { get; } = model;

    protected double[] Mean { get; } = [.. start];

    public sealed override void Observe(ReadOnlySpan<double> x, double y, double weight, long number)
    {
        try
        {
            if (!TryUpdate(x, y, weight))
            {
                IgnoredRows++;
            }
        }
        catch (Exception cause) when (cause is not OperationCanceledException)
        {
            throw Objective.Threw("The model", number, cause);
        }
    }

    public sealed override ReadOnlySpan<double> CurrentMean() => Mean;

    /// <summary>Returns false, having changed nothing, when the model is not finite at this row.</summary>
    protected abstract bool TryUpdate(ReadOnlySpan<double> x, double y, double weight);

    protected static double SumOfSquares(double[] values) => TensorPrimitives.SumOfSquares<double>(values);
}
