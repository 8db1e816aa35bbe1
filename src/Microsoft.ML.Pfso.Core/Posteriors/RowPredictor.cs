using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A posterior laid out for predicting one unscaled row at a time, dense or sparse. Any thread may call it.
/// </summary>
internal sealed class RowPredictor
{
    private readonly PosteriorState _state;
    private readonly LabelInterval? _labelInterval;
    private readonly double _scale;
    private readonly LabelSpread _spread;
    private readonly double _meanResidual;
    private readonly float[] _centres;
    private readonly float[] _factors;

    // See Pack. Null for the diagonal form.
    private readonly float[]? _root;
    private readonly double _scoreAtCentre;

    // The scaled variance for a row of zeros.
    private readonly double _varianceAtZero;

    public RowPredictor(PosteriorState state)
    {
        _state = state;
        _labelInterval = LabelInterval.For(state);
        _scale = state.ScoreScale;
        _spread = LabelSpread.Of(state);
        _meanResidual = _spread.HeldOut.Weight > 0 ? _spread.HeldOut.Mean : _scale * state.Residuals.Mean;
        _centres = state.Scaling.Centres;
        _factors = state.Scaling.Factors;
        Weights = state.ModelWeights();
        Steps = state.Additive is var (design, plan) ? new StepModel(design, Weights, plan.Parts) : null;
        var size = Weights.Length;
        Errors = ErrorBars.Of(state);
        if (Errors is not FullGaussian full)
        {
            var fromCentres = state.Scaling.CentredColumns.Sum(j => Math.Pow(Scaled(0, j), 2) * Errors.Variance(j));
            _varianceAtZero = Errors.Variance(size - 1) + fromCentres;
            return;
        }

        double[] scaledZeros = [.. _centres.Select((_, j) => Scaled(0, j)), 1];
        _varianceAtZero = TensorPrimitives.SumOfSquares<double>(Triangular.Times(full.Root, scaledZeros));
        _scoreAtCentre = Weights[^1] + _centres.Select((centre, j) => centre * Weights[j]).Sum();
        _root = Pack(full.Root, size);
    }

    /// <summary>The model's weights, bias last.</summary>
    public double[] Weights { get; }

    /// <summary>An additive model as it scores, or null for a linear one.</summary>
    public StepModel? Steps { get; }

    /// <summary>The Gaussian over scaled weights that all error bars come from.</summary>
    public Gaussian Errors { get; }

    public double BiasError => _scale * Math.Sqrt(_varianceAtZero);

    private static int Pair => 2 * Vector<float>.Count;

    /// <summary>A dense row has as many values as features, and its indices are not read.</summary>
    /// <param name="values">The row's values.</param>
    /// <param name="indices">Their columns.</param>
    /// <param name="reach">The interval's half width, in standard deviations.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public UncertainPrediction Predict(ReadOnlySpan<float> values, ReadOnlySpan<int> indices, double reach)
    {
        var (score, variance) = Steps is null ? Moments(values, indices) : AdditiveMoments(Steps, values, indices);
        var spread = MathF.Sqrt(variance);
        var deviation = _scale * spread;
        if (_labelInterval is not null)
        {
            return PredictLabel(_labelInterval, score, deviation, reach);
        }

        if (_state.Calibration is not { } calibration)
        {
            var middle = score + _meanResidual;
            var half = reach * Math.Sqrt(_spread.Variance(_scale * _scale * (variance + _state.Residuals.Variance)));
            return new UncertainPrediction
            {
                Score = score,
                ScoreStandardDeviation = deviation,
                Lower = middle - half,
                Upper = middle + half,
            };
        }

        var centre = (float)(score + calibration.Offset);
        var margin = (float)(reach * _scale) * spread;
        var moderated = centre / MathF.Sqrt(1 + ((float)(FastMath.MacKayFactor * _scale * _scale) * variance));

        // One vector takes all three sigmoids.
        var logOdds = Vector128.Create(moderated, centre - margin, centre + margin, 0);
        var chances = double.IsFinite(score)
            ? FastMath.Sigmoid(logOdds.AsVector()).AsVector128()
            : Vector128.Create(float.NaN);

        return new UncertainPrediction
        {
            Score = score,
            ScoreStandardDeviation = deviation,
            Probability = chances[0],
            Lower = chances[1],
            Upper = chances[2],
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Score, float Variance) Moments(ReadOnlySpan<float> values, ReadOnlySpan<int> slots) => _root switch
    {
        null => DiagonalMoments(values, slots),
        var root when values.Length == _centres.Length => DenseMoments(root, values),
        var root => SparseMoments(root, values, slots),
    };

    /// <summary>The score is the trees' own, and its variance is that of the row's columns.</summary>
    private (double Score, float Variance) AdditiveMoments(
        StepModel steps, ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var design = _state.Additive!.Design;
        slots = values.Length == design.Width ? [] : slots;
        var columns = ArrayPool<float>.Shared.Rent(design.ColumnCount);
        var indices = ArrayPool<int>.Shared.Rent(design.ColumnCount);
        var count = design.Expand(values, slots, columns, indices);
        var variance = Moments(columns.AsSpan(0, count), indices.AsSpan(0, count)).Variance;
        ArrayPool<float>.Shared.Return(columns);
        ArrayPool<int>.Shared.Return(indices);
        return (steps.Score(values, slots), variance);
    }

    private UncertainPrediction PredictLabel(LabelInterval interval, double score, double deviation, double reach)
    {
        var (lower, upper) = reach > 0 ? interval.At(score, deviation * deviation, reach) : default;
        var mean = Math.Exp(score);
        return new UncertainPrediction
        {
            Score = _state.ScoresMean ? mean : score,
            ScoreStandardDeviation = _state.ScoresMean ? mean * deviation : deviation,
            Lower = lower,
            Upper = upper,
        };
    }

    private double Scaled(float value, int column) => ((double)value - _centres[column]) * _factors[column];

    /// <summary>
    /// The covariance's lower-triangular root R, in the order that <see cref="DenseMoments"/> reads it: bands of rows
    /// as high as a pair of vectors, each with the bias's column and then those that are not zero. The last band ends
    /// with one more row, the scaled weights, so that the same products give the score.
    /// </summary>
    private float[] Pack(double[] root, int size)
    {
        var packed = new List<float>();
        var height = (size + Pair) / Pair * Pair;
        for (var first = 0; first < height; first += Pair)
        {
            foreach (var column in Enumerable.Range(0, Math.Min(size - 1, first + Pair)).Prepend(size - 1))
            {
                var weight = column < size - 1 ? Weights[column] / _factors[column] / _scale : 0;
                for (var row = first; row < first + Pair; row++)
                {
                    if (row < size)
                    {
                        packed.Add((float)root[(row * size) + column]);
                    }
                    else
                    {
                        packed.Add(row == height - 1 ? (float)weight : 0);
                    }
                }
            }
        }

        return [.. packed];
    }

    /// <summary>A row differs from a row of zeros only at its own values.</summary>
    private (double Score, float Variance) DiagonalMoments(ReadOnlySpan<float> values, ReadOnlySpan<int> indices)
    {
        var score = Weights[^1];
        var variance = _varianceAtZero;
        var precisions = Errors.Precision;
        for (var k = 0; k < values.Length; k++)
        {
            var column = values.Length == _centres.Length ? k : indices[k];
            var value = Scaled(values[k], column);
            var zero = Scaled(0, column);
            score += values[k] * Weights[column];
            variance += (value - zero) * (value + zero) / precisions[column];
        }

        return (score, (float)Math.Max(variance, 0));
    }

    private (double Score, float Variance) SparseMoments(
        float[] root, ReadOnlySpan<float> values, ReadOnlySpan<int> indices)
    {
        var row = ArrayPool<float>.Shared.Rent(_centres.Length);
        Array.Clear(row);
        for (var k = 0; k < values.Length; k++)
        {
            row[indices[k]] = values[k];
        }

        var moments = DenseMoments(root, row.AsSpan(0, _centres.Length));
        ArrayPool<float>.Shared.Return(row);
        return moments;
    }

    /// <summary>The variance is ‖Rz‖², a sum of squares, for which single precision is enough.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Score, float Variance) DenseMoments(float[] root, ReadOnlySpan<float> values)
    {
        ref var column = ref MemoryMarshal.GetArrayDataReference(root);
        ref var value = ref MemoryMarshal.GetReference(values);
        ref var centre = ref MemoryMarshal.GetArrayDataReference(_centres);
        ref var factor = ref MemoryMarshal.GetArrayDataReference(_factors);
        var total = Vector<float>.Zero;
        for (var end = Pair; ; end += Pair)
        {
            // Two sums take the columns in turn, so that a product need not wait for the one before.
            var low = Vector.LoadUnsafe(ref column);
            var high = Vector.LoadUnsafe(ref column, (nuint)Vector<float>.Count);
            var otherLow = Vector<float>.Zero;
            var otherHigh = Vector<float>.Zero;
            for (nint j = 0, count = Math.Min(values.Length, end); j < count; j++)
            {
                column = ref Unsafe.Add(ref column, Pair);
                var centred = Unsafe.Add(ref value, j) - Unsafe.Add(ref centre, j);
                var scaled = Vector.Create(centred * Unsafe.Add(ref factor, j));
                (low, otherLow) = (otherLow, FastMath.MultiplyAdd(scaled, Vector.LoadUnsafe(ref column), low));
                var highEntries = Vector.LoadUnsafe(ref column, (nuint)Vector<float>.Count);
                (high, otherHigh) = (otherHigh, FastMath.MultiplyAdd(scaled, highEntries, high));
            }

            low += otherLow;
            high += otherHigh;
            total = FastMath.MultiplyAdd(low, low, total);
            if (end > values.Length + 1)
            {
                var rest = high.WithElement(Vector<float>.Count - 1, 0);
                var score = _scoreAtCentre + (_scale * high[Vector<float>.Count - 1]);
                return (score, Vector.Sum(FastMath.MultiplyAdd(rest, rest, total)));
            }

            total = FastMath.MultiplyAdd(high, high, total);
            column = ref Unsafe.Add(ref column, Pair);
        }
    }
}
