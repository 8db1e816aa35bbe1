using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>The mean and standard deviation of the Score column for unscaled rows, dense or sparse. Any thread may call it.</summary>
internal sealed class ScoreMoments
{
    private const int MostOnStack = 128;

    private readonly PosteriorState _state;
    private readonly double _scale;
    private readonly float[] _centres;
    private readonly float[] _factors;

    // The full covariance with each row padded to whole vectors, or null for the diagonal form.
    private readonly double[]? _covariance;
    private readonly int _stride;

    // The diagonal form's variance for a row of zeros, from which a sparse row differs only at its own values.
    private readonly double _varianceAtZero;

    public ScoreMoments(PosteriorState state)
    {
        (_state, _scale, _centres, _factors) = (state, state.ScoreScale, state.Scaling.Centres, state.Scaling.Factors);
        Weights = state.ToModelWeights(state.Gaussian.Mean);
        var size = Weights.Length;
        _stride = (size + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;
        if (state.Gaussian is FullGaussian full)
        {
            _covariance = new double[size * _stride];
            for (var j = 0; j < size; j++)
            {
                full.Covariance.AsSpan(j * size, size).CopyTo(_covariance.AsSpan(j * _stride));
            }
        }
        else
        {
            _varianceAtZero = state.Gaussian.Variance(size - 1) + state.Scaling.CentredColumns.Sum(j => Math.Pow(Scaled(0, j), 2) * state.Gaussian.Variance(j));
        }
    }

    /// <summary>The model's weights, bias last.</summary>
    public double[] Weights { get; }

    /// <summary>A dense row has as many values as features, and its indices are not read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Score, double Deviation) Of(ReadOnlySpan<float> values, ReadOnlySpan<int> indices)
    {
        var isDense = values.Length == _centres.Length;
        var score = Weights[^1];
        for (var k = 0; k < values.Length; k++)
        {
            score += values[k] * Weights[isDense ? k : indices[k]];
        }

        var variance = _covariance is null ? DiagonalVariance(values, indices, isDense) : FullVariance(_covariance, values, indices, isDense);
        return (score, _scale * Math.Sqrt(Math.Max(variance, 0)));
    }

    private double Scaled(float value, int column) => ((double)value - _centres[column]) * _factors[column];

    private double DiagonalVariance(ReadOnlySpan<float> values, ReadOnlySpan<int> indices, bool isDense)
    {
        var (variance, precisions) = (_varianceAtZero, _state.Gaussian.Precision);
        for (var k = 0; k < values.Length; k++)
        {
            var column = isDense ? k : indices[k];
            var (value, zero) = (Scaled(values[k], column), Scaled(0, column));
            variance += (value - zero) * (value + zero) / precisions[column];
        }

        return variance;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double FullVariance(double[] covariance, ReadOnlySpan<float> values, ReadOnlySpan<int> indices, bool isDense)
    {
        var rented = _stride > MostOnStack ? ArrayPool<double>.Shared.Rent(_stride) : null;
        var row = rented is null ? stackalloc double[_stride] : rented.AsSpan(0, _stride);
        if (!isDense || rented is not null)
        {
            row.Clear();
            foreach (var column in _state.Scaling.CentredColumns)
            {
                row[column] = Scaled(0, column);
            }
        }

        for (var k = 0; k < values.Length; k++)
        {
            var column = isDense ? k : indices[k];
            row[column] = Scaled(values[k], column);
        }

        row[_centres.Length] = 1;
        Vector<double> total = default;
        for (var j = 0; j <= _centres.Length; j++)
        {
            if (row[j] != 0)
            {
                Vector<double> inner = default;
                for (var i = 0; i < row.Length; i += Vector<double>.Count)
                {
                    inner = FastMath.MultiplyAdd(new Vector<double>(covariance, (j * _stride) + i), new Vector<double>(row[i..]), inner);
                }

                total = FastMath.MultiplyAdd(inner, Vector.Create(row[j]), total);
            }
        }

        if (rented is not null)
        {
            ArrayPool<double>.Shared.Return(rented);
        }

        return Vector.Sum(total);
    }
}
