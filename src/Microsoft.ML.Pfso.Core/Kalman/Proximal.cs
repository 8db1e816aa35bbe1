using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The vanilla IPM: each row moves the estimate to the minimum of (y - h)² + λ‖θ - θ_before‖² in the metric V⁻¹.
/// The inner solver is Gauss-Newton with step halving, whose first step is the closed form for a linear model.
/// </summary>
internal sealed class Proximal(ParametricModel model, Gaussian start, double temperature) : LeastSquaresOptimizer(model, start.Mean)
{
    private const int MostIterations = 20;

    private readonly double[] _variances = [.. Enumerable.Range(0, start.Size).Select(start.Variance)];
    private readonly double[] _gradient = new double[start.Size];
    private readonly double[] _point = new double[start.Size];
    private readonly double[] _trial = new double[start.Size];

    protected override bool TryUpdate(ReadOnlySpan<double> x, double y, double weight)
    {
        var stiffness = temperature / weight;
        Mean.CopyTo(_point, 0);
        var cost = Cost(_point, x, y, stiffness);
        for (var iteration = 0; iteration < MostIterations && double.IsFinite(cost); iteration++)
        {
            SolveLinearised(x, y, stiffness);
            var next = Cost(_trial, x, y, stiffness);
            for (var halving = 0; halving < 10 && !(next <= cost); halving++)
            {
                TensorPrimitives.Lerp<double>(_point, _trial, 0.5, _trial);
                next = Cost(_trial, x, y, stiffness);
            }

            if (!(next < cost))
            {
                break;
            }

            _trial.CopyTo(_point, 0);
            (var gain, cost) = (cost - next, next);
            if (Model == ParametricModel.Linear || gain < 1e-8 * cost)
            {
                break;
            }
        }

        _point.CopyTo(Mean, 0);
        return double.IsFinite(cost);
    }

    /// <summary>Writes to the trial point the minimum for the model as linearised at the current point.</summary>
    private void SolveLinearised(ReadOnlySpan<double> x, double y, double stiffness)
    {
        Model.Gradient(_point, x, _gradient);
        TensorPrimitives.Subtract<double>(_point, Mean, _trial);
        var residual = y - Model.Evaluate(_point, x) + TensorPrimitives.Dot<double>(_gradient, _trial);
        TensorPrimitives.Multiply<double>(_gradient, _variances, _trial);
        TensorPrimitives.MultiplyAdd<double>(_trial, residual / (stiffness + TensorPrimitives.Dot<double>(_gradient, _trial)), Mean, _trial);
    }

    private double Cost(double[] point, ReadOnlySpan<double> x, double y, double stiffness)
    {
        var distance = 0.0;
        for (var j = 0; j < point.Length; j++)
        {
            distance += (point[j] - Mean[j]) * (point[j] - Mean[j]) / _variances[j];
        }

        var residual = y - Model.Evaluate(point, x);
        return (residual * residual) + (stiffness * distance);
    }
}
