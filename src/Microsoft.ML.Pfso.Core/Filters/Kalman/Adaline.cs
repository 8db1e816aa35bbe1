namespace Microsoft.ML.Pfso;

/// <summary>The delta rule at the rate 1/k, where k is the weight of the rows so far.</summary>
internal sealed class Adaline(ParametricModel model, double[] start) : LeastSquaresFilter(model, start)
{
    private readonly double[] _gradient = new double[start.Length];
    private double _weightSeen;

    protected override bool TryUpdate(ReadOnlySpan<double> x, double y, double weight)
    {
        Model.Gradient(Mean, x, _gradient);
        var residual = y - Model.Evaluate(Mean, x);
        var squaredLength = SumOfSquares(_gradient);
        if (!double.IsFinite(residual + squaredLength))
        {
            return false;
        }

        _weightSeen += weight;

        // A rate above 1/‖gradient‖² would overshoot the row's own label, and the first rows would blow the weights up.
        var rate = Math.Min(weight / _weightSeen, 1 / squaredLength);
        Triangular.AddScaled(Mean, rate * residual, _gradient);
        return true;
    }
}
