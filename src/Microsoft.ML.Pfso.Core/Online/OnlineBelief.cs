using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A Gaussian over the weights of centred features, in the label's own units, that takes a row in place by Kalman's
/// update. Rebuilding it from the rows' products lets the units and the noise follow all the rows.
/// </summary>
internal sealed class OnlineBelief(int width, bool isBinary)
{
    // The share of itself that is added to the diagonal, which keeps collinear columns definite under little noise.
    private const double RoundingAllowance = 1e-13;
    private const int NoiseSteps = 2;

    private readonly int _size = width + 1;
    private readonly double[] _covariance = new double[(width + 1) * (width + 1)];
    private readonly double[] _matrix = new double[(width + 1) * (width + 1)];
    private readonly double[] _root = new double[(width + 1) * (width + 1)];
    private readonly double[] _gain = new double[width + 1];

    public RowProducts Rows { get; } = new(width);

    public RunningColumns Columns { get; } = new(width + 1);

    /// <summary>The weights, bias last. A score is their product with a row, plus the target's centre.</summary>
    public double[] Mean { get; } = new double[width + 1];

    /// <summary>The prior's variance for each scaled weight.</summary>
    public double[] PriorVariances { get; } = new double[width + 1];

    /// <summary>The unit of each feature, and then that of the score, as of the last rebuilding.</summary>
    public double[] Units { get; } = new double[width + 1];

    /// <summary>In the label's units, and 1 for classes.</summary>
    public double Noise { get; private set; } = 1;

    public double Freedom { get; private set; } = double.PositiveInfinity;

    /// <summary>The mean and variance of a centred row's score.</summary>
    public (double Score, double Variance) Project(ReadOnlySpan<double> row)
    {
        for (var i = 0; i < _size; i++)
        {
            _gain[i] = TensorPrimitives.Dot(_covariance.AsSpan(i * _size, _size), row[.._size]);
        }

        return (TensorPrimitives.Dot(Mean, row[.._size]), Math.Max(TensorPrimitives.Dot(_gain, row[.._size]), 0));
    }

    /// <summary>Counts the row that was last projected, whose last value is its target.</summary>
    public void Learn(ReadOnlySpan<double> row, double score, double variance, double precision)
    {
        Rows.Add(row, precision);
        var share = precision / ((Noise * Noise) + (precision * variance));
        Triangular.AddScaled(Mean, share * (row[^1] - score), _gain);
        Triangular.AddOuter(_covariance, -share, _gain);
    }

    /// <summary>Turns standard normal draws into a draw of the weights, in place.</summary>
    public void Colour(Span<double> draws)
    {
        Triangular.Factor(_covariance, _size, _matrix);
        for (var i = _size - 1; i >= 0; i--)
        {
            draws[i] = Mean[i] + TensorPrimitives.Dot(_matrix.AsSpan(i * _size, i + 1), draws[..(i + 1)]);
        }
    }

    /// <summary>The precision of two weights, in units of the scaled ones.</summary>
    public double ScaledPrecision(int i, int j) =>
        (Rows[i, j] * WeightUnit(i) * WeightUnit(j) / (Noise * Noise) * (i == j ? 1 + RoundingAllowance : 1))
        + (i == j ? 1 / PriorVariances[i] : 0);

    /// <summary>What a scaled weight is multiplied by to give one of <see cref="Mean"/>.</summary>
    public double WeightUnit(int index) => index == width ? Units[width] : Units[width] / Units[index];

    public void Rebuild()
    {
        for (var j = 0; j < width; j++)
        {
            // A stored scaling has single-precision centres.
            var centre = (float)Columns.Mean(j);
            Rows.Recentre(j, centre);
            Units[j] = Scaling.UnitOf(centre, Scaling.Narrow(Columns.Spread(j)));
        }

        if (isBinary)
        {
            Units[width] = 1;
            Solve();
            return;
        }

        // Labels that have not varied yet show no noise, but only because there have been too few of them.
        var label = (float)Columns.Mean(width);
        var deviation = Columns.Deviation(width);
        Rows.Recentre(Rows.Target, label);
        Units[width] = Scaling.UnitOf(label, Scaling.Narrow(deviation));
        Noise = Units[width];
        for (var step = 0; step <= NoiseSteps; step++)
        {
            Freedom = Math.Max(Columns.Weight - Solve(), 0);
            if (step == NoiseSteps || deviation == 0 || Freedom < NoiseSums.LeastFreedom)
            {
                break;
            }

            var squares = Math.Max(Rows.SquaredResiduals(Mean), 0);
            Noise = Math.Max(Math.Sqrt(squares / Freedom), NoiseSums.LeastNoise * Units[width]);
        }
    }

    /// <summary>Takes the mean and covariance from the products, and returns how many weights they determine.</summary>
    private double Solve()
    {
        for (var i = 0; i < _size; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                _matrix[(i * _size) + j] = ScaledPrecision(i, j);
            }

            _gain[i] = Rows[i, Rows.Target] / (Noise * Noise);
        }

        Triangular.Factor(_matrix, _size, lower: [], _root);
        Array.Clear(_covariance);
        for (var k = 0; k < _size; k++)
        {
            var axis = _root.AsSpan(k * _size, _size);
            for (var j = 0; j <= k; j++)
            {
                axis[j] *= WeightUnit(j);
            }

            Triangular.AddOuter(_covariance, 1, axis);
        }

        double determined = _size;
        for (var i = 0; i < _size; i++)
        {
            Mean[i] = TensorPrimitives.Dot(_covariance.AsSpan(i * _size, _size), _gain);
            determined -= _covariance[i * (_size + 1)] / (PriorVariances[i] * WeightUnit(i) * WeightUnit(i));
        }

        return determined;
    }
}
