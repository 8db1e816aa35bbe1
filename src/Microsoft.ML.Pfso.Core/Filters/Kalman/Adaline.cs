namespace Microsoft.ML.Pfso;

/// <summary>The delta rule at the rate 1/k, where k is the weight of the rows so far.</summary>
internal sealed class Adaline(ParametricModel model, double[] start) : LeastSquaresFilter(model, start)
{
    private readonly double[] _gradient = new double[start.Length];
    private double _weightSeen;

    protected override bool TryUpdate(ReadOnlySpan<double> x, double y, double weight)
    {
        Model.Gradient(Mean, x, _gradient);
        var (residual, size) = (y - Model.Evaluate(Mean, x), SumOfSquares(_gradient));
        if (!double.IsFinite(residual + size))
        {
            return false;
        }

        // A rate above 1/‖gradient‖² would overshoot the row's own label, and the first rows would blow the weights up.
        _weightSeen += weight;
        Triangular.AddScaled(Mean, Math.Min(weight / _weightSeen, 1 / size) * residual, _gradient);
        return true;
    }
}
