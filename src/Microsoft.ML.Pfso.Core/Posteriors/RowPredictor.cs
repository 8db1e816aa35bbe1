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
    private readonly LabelSpread _spread;
    private readonly double _meanResidual;
    private readonly RowMoments _moments;
    private readonly NewLevels _newLevels;

    public RowPredictor(PosteriorState state)
    {
        _state = state;
        _newLevels = new NewLevels(state);
        _labelInterval = LabelInterval.For(state);
        _scale = state.ScoreScale;
        _spread = LabelSpread.Of(state);
        _meanResidual = _spread.HeldOut.Weight > 0 ? _spread.HeldOut.Mean : _scale * state.Residuals.Mean;
        Weights = state.ModelWeights();
        Steps = state.Additive is var (design, plan) ? new StepModel(design, Weights, plan.Parts) : null;
        Extrapolation = Steps is null ? null : new Extrapolation(state, Steps.Shapes);
        Errors = ErrorBars.Of(state);
        _moments = Errors.ToRowMoments(state.Scaling, Weights, _scale);
    }

    /// <summary>The model's weights, bias last.</summary>
    public double[] Weights { get; }

    /// <summary>An additive model as it scores, or null for a linear one.</summary>
    public StepModel? Steps { get; }

    /// <summary>Null for a linear model.</summary>
    public Extrapolation? Extrapolation { get; }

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
        var (score, variance) = MomentsOf(values, indices);
        var spread = MathF.Sqrt(variance);
        var deviation = _scale * spread;
        if (_labelInterval is not null)
        {
            return PredictLabel(_labelInterval, score, deviation, critical);
        }

        if (_state.Calibration is not { } calibration)
        {
            var middle = score + _meanResidual;
            var half = critical * Math.Sqrt(_spread.Variance(_scale * _scale * (variance + _state.Residuals.Variance)));
            return new UncertainPrediction
            {
                Score = score,
                ScoreStandardDeviation = deviation,
                Lower = middle - half,
                Upper = middle + half,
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

        var (score, variance) = MomentsOf(values, indices);
        var deviation = _scale * MathF.Sqrt(variance);
        var (lower, upper) = _labelInterval.At(score, deviation * deviation, critical, exposure);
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
    private (double Score, float Variance) MomentsOf(ReadOnlySpan<float> values, ReadOnlySpan<int> indices)
    {
        var (score, variance) = Steps is null ? _moments.Of(values, indices) : AdditiveMoments(Steps, values, indices);
        return (score, variance + _newLevels.Variance(values, indices));
    }

    /// <summary>The score is the trees' own, and its variance is the columns' with the steps' error added.</summary>
    private (double Score, float Variance) AdditiveMoments(
        StepModel steps, ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var design = _state.Additive!.Design;
        slots = values.Length == design.Width ? [] : slots;
        var columns = ArrayPool<float>.Shared.Rent(design.ColumnCount);
        var indices = ArrayPool<int>.Shared.Rent(design.ColumnCount);
        var count = design.Expand(values, slots, columns, indices);
        var (exact, variance) = _moments.Of(columns.AsSpan(0, count), indices.AsSpan(0, count));
        ArrayPool<float>.Shared.Return(columns);
        ArrayPool<int>.Shared.Return(indices);
        var score = steps.Score(values, slots);
        var ofSteps = _scale == 0 ? 0 : Math.Pow((score - exact) / _scale, 2);
        var more = design.IsBeforeFormat5 ? 0 : ofSteps + Extrapolation!.Variance(values, slots);
        return (score, variance + (float)more);
    }

    private UncertainPrediction PredictLabel(LabelInterval interval, double score, double deviation, double critical)
    {
        // A user whose labels are rates gets the interval of a rate, over the mean exposure.
        var exposure = _state.Exposure is { CameAsWeights: true, Mean: var usual } ? usual : 1;
        var (lower, upper) = critical > 0 ? interval.At(score, deviation * deviation, critical, exposure) : default;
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
