using System.Buffers;
using System.Runtime.CompilerServices;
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
    private readonly Lazy<ResidualInterval> _residualInterval;
    private readonly RowMoments _moments;
    private readonly NewLevels _newLevels;

    public RowPredictor(PosteriorState state)
    {
        _state = state;
        _newLevels = new NewLevels(state);
        _labelInterval = LabelInterval.For(state);
        _scale = state.ScoreScale;
        _residualInterval = new(() => new ResidualInterval(state));
        Weights = state.ModelWeights();
        Additive = AdditiveScore.AllOf(state, Weights).SingleOrDefault();
        Errors = ErrorBars.Of(state);
        _moments = Errors.ToRowMoments(state.Scaling, Weights, _scale);
    }

    /// <summary>The model's weights, bias last.</summary>
    public double[] Weights { get; }

    /// <summary>Null for a linear model.</summary>
    public AdditiveScore? Additive { get; }

    /// <summary>The Gaussian over scaled weights that all error bars come from.</summary>
    public Gaussian Errors { get; }

    public double BiasError => _scale * Math.Sqrt(_moments.VarianceAtZero);

    /// <summary>A dense row has as many values as features, and its indices are not read.</summary>
    /// <param name="values">The row's values.</param>
    /// <param name="indices">Their columns.</param>
    /// <param name="critical">The interval's half width, in standard deviations.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public UncertainPrediction Predict(ReadOnlySpan<float> values, ReadOnlySpan<int> indices, double critical)
    {
        var usesResiduals = _state.Calibration is null && _labelInterval is null && critical > 0;
        var interval = usesResiduals ? _residualInterval.Value : null;
        var indexWeights = interval?.IndexWeights ?? _labelInterval?.IndexWeights ?? [];
        var (score, variance, index) = MomentsOf(values, indices, indexWeights);
        var spread = MathF.Sqrt(variance);
        var deviation = _scale * spread;
        if (_labelInterval is not null)
        {
            return PredictLabel(_labelInterval, score, deviation, index, critical);
        }

        if (_state.Calibration is not { } calibration)
        {
            var (lower, upper) = interval?.At(score, deviation, index, critical) ?? (score, score);
            return new UncertainPrediction
            {
                Score = score,
                ScoreStandardDeviation = deviation,
                Lower = lower,
                Upper = upper,
            };
        }

        var centre = (float)(score + calibration.Offset);
        var margin = (float)(critical * _scale) * spread;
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

    /// <summary>The same for the label over some exposure, whose mean is then the score.</summary>
    public UncertainPrediction PredictCount(
        ReadOnlySpan<float> values, ReadOnlySpan<int> indices, double critical, double exposure)
    {
        if (_labelInterval is null)
        {
            throw new InvalidOperationException(
                $"Only a model of counts or amounts takes an exposure, and this one's loss is {_state.LossName}.");
        }

        var (score, variance, index) = MomentsOf(values, indices, _labelInterval.IndexWeights);
        var deviation = _scale * MathF.Sqrt(variance);
        var (lower, upper) = _labelInterval.At(score, deviation * deviation, critical, exposure, index);
        var mean = exposure * Math.Exp(score);
        return new UncertainPrediction
        {
            Score = mean,
            ScoreStandardDeviation = mean * deviation,
            Lower = lower,
            Upper = upper,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Score, float Variance, double Index) MomentsOf(
        ReadOnlySpan<float> values, ReadOnlySpan<int> indices, double[] indexWeights)
    {
        var ofNewLevels = _newLevels.Variance(values, indices);
        if (Additive is not null)
        {
            var additive = AdditiveMoments(Additive, values, indices, indexWeights);
            return additive with { Variance = additive.Variance + ofNewLevels };
        }

        var (score, variance) = _moments.Of(values, indices);
        return (score, variance + ofNewLevels, IndexOf(values, indices, indexWeights));
    }

    /// <summary>See <see cref="ResidualSample.IndexWeights"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double IndexOf(ReadOnlySpan<float> values, ReadOnlySpan<int> indices, double[] weights)
    {
        if (weights.Length == 0)
        {
            return 0;
        }

        var index = weights[^1];
        for (var k = 0; k < values.Length; k++)
        {
            index += values[k] * weights[values.Length == weights.Length - 1 ? k : indices[k]];
        }

        return index;
    }

    /// <summary>The score is the trees' own, and its variance is the columns' with the steps' error added.</summary>
    private (double Score, float Variance, double Index) AdditiveMoments(
        AdditiveScore additive, ReadOnlySpan<float> values, ReadOnlySpan<int> slots, double[] indexWeights)
    {
        var design = _state.Additive!.Design;
        slots = values.Length == design.Width ? [] : slots;
        var columns = ArrayPool<float>.Shared.Rent(design.ColumnCount);
        var indices = ArrayPool<int>.Shared.Rent(design.ColumnCount);
        var count = design.Expand(values, slots, columns, indices);
        var (exact, variance) = _moments.Of(columns.AsSpan(0, count), indices.AsSpan(0, count));
        var index = IndexOf(columns.AsSpan(0, count), indices.AsSpan(0, count), indexWeights);
        ArrayPool<float>.Shared.Return(columns);
        ArrayPool<int>.Shared.Return(indices);
        var score = additive.Steps.Score(values, slots);
        var ofSteps = _scale == 0 ? 0 : Math.Pow((score - exact) / _scale, 2);
        var more = design.IsBeforeFormat5 ? 0 : ofSteps + additive.Extrapolation.Variance(values, slots);
        return (score, variance + (float)more, index);
    }

    private UncertainPrediction PredictLabel(
        LabelInterval interval, double score, double deviation, double index, double critical)
    {
        // A user whose labels are rates gets the interval of a rate, over the mean exposure.
        var exposure = _state.Exposure is { CameAsWeights: true, Mean: var usual } ? usual : 1;
        var (lower, upper) =
            critical > 0 ? interval.At(score, deviation * deviation, critical, exposure, index) : default;
        var mean = Math.Exp(score);
        return new UncertainPrediction
        {
            Score = _state.ScoresMean ? mean : score,
            ScoreStandardDeviation = _state.ScoresMean ? mean * deviation : deviation,
            Lower = lower / exposure,
            Upper = upper / exposure,
        };
    }
}
