using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The vanilla IPM: each row moves the estimate to the minimum of (y - h)² + stiffness × ‖θ - θ_before‖².
/// The stiffness is λ over the variance in V, which is a multiple of the identity.
/// The inner solver is Gauss-Newton with step halving, whose first step is the closed form for a linear model.
/// </summary>
internal sealed class Proximal(ParametricModel model, double[] start, double stiffness)
    : LeastSquaresFilter(model, start)
{
    private const int MostIterations = 20;
    private const int MostHalvings = 10;

    // The solver stops when a step gains less than this share of the cost.
    private const double NegligibleGain = 1e-8;

    private readonly double[] _gradient = new double[start.Length];
    private readonly double[] _point = new double[start.Length];
    private readonly double[] _trial = new double[start.Length];

    protected override bool TryUpdate(ReadOnlySpan<double> x, double y, double weight)
    {
        Mean.CopyTo(_point, 0);
        var cost = Cost(_point, x, y, weight);
        for (var iteration = 0; iteration < MostIterations && double.IsFinite(cost); iteration++)
        {
            SolveLinearised(x, y, weight);
            var next = ShortenTrial(cost, x, y, weight);
            if (!(next < cost))
            {
                break;
            }

            _trial.CopyTo(_point, 0);
            var gain = cost - next;
            cost = next;
            if (Model == ParametricModel.Linear || gain < NegligibleGain * cost)
            {
                break;
            }
        }

        _point.CopyTo(Mean, 0);
        return double.IsFinite(cost);
    }

    /// <summary>Writes to the trial point the minimum for the model as linearised at the current point.</summary>
    private void SolveLinearised(ReadOnlySpan<double> x, double y, double weight)
    {
        Model.Gradient(_point, x, _gradient);
        TensorPrimitives.Subtract<double>(_point, Mean, _trial);
        var residual = y - Model.Evaluate(_point, x) + TensorPrimitives.Dot<double>(_gradient, _trial);
        var step = residual / ((stiffness / weight) + SumOfSquares(_gradient));
        TensorPrimitives.MultiplyAdd<double>(_gradient, step, Mean, _trial);
    }

    /// <summary>Halves the step to the trial point while it costs more, or is NaN, and returns its last cost.</summary>
    private double ShortenTrial(double currentCost, ReadOnlySpan<double> x, double y, double weight)
    {
        var cost = Cost(_trial, x, y, weight);
        for (var halving = 0; halving < MostHalvings && !(cost <= currentCost); halving++)
        {
            TensorPrimitives.Lerp<double>(_point, _trial, 0.5, _trial);
            cost = Cost(_trial, x, y, weight);
        }

        return cost;
    }

    private double Cost(double[] point, ReadOnlySpan<double> x, double y, double weight)
    {
        var residual = y - Model.Evaluate(point, x);
        var distance = TensorPrimitives.Distance<double>(point, Mean);
        return (residual * residual) + (stiffness / weight * distance * distance);
    }
}
