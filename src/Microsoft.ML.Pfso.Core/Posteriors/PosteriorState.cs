using System.IO.Hashing;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>All that a fit learnt: what a <see cref="Posterior"/> answers from, and an update starts from.</summary>
internal sealed record PosteriorState
{
    public required string LossName { get; init; }

    public required Scaling Scaling { get; init; }

    /// <summary>The prior times the rows. Error bars are wider where <see cref="ErrorBars"/> says so.</summary>
    public required Gaussian Gaussian { get; init; }

    public required Prior Prior { get; init; }

    public required Tuning Tuning { get; init; }

    /// <summary>Null in regression.</summary>
    public required Calibration? Calibration { get; init; }

    public required Residuals Residuals { get; init; }

    /// <summary>Null for classes, for a link of the user's own, and before format 5.</summary>
    public ResidualSample? Sample { get; init; }

    /// <summary>The labels so far. A posterior from the first release knows none of a regression's.</summary>
    public required LabelSummary Labels { get; init; }

    /// <summary>The degrees of freedom that the noise was learnt with, or infinity where it counts as known.</summary>
    public required double Freedom { get; init; }

    /// <summary>The sandwich's middle term less the rows' precision, where it was measured.</summary>
    public required Meat? ExcessMeat { get; init; }

    /// <summary>Whether the rows had unequal relative weights, which say nothing of their noise.</summary>
    public required bool HasSurveyWeights { get; init; }

    /// <summary>Whether the last fit, or each that was merged, had settled.</summary>
    public bool HasSettled { get; init; } = true;

    public required long RowsSeen { get; init; }

    /// <summary>The weight of the rows, less what has been forgotten.</summary>
    public required double TotalWeight { get; init; }

    /// <summary>
    /// A fingerprint of each first fit that this descends from, so that a merge cannot count one twice.
    /// </summary>
    public required ulong[] Origins { get; init; }

    /// <summary>Null for a linear model, whose columns are its features.</summary>
    public AdditiveModel? Additive { get; init; }

    public MonotoneSlots MonotoneSlots { get; init; } = MonotoneSlots.None;

    /// <summary>The scaled weights that obey <see cref="MonotoneSlots"/>. Null if it is empty.</summary>
    public double[]? ConstrainedMean { get; init; }

    /// <summary>The scaled weights that the rows' sums were measured at.</summary>
    public double[] FittedMean => ConstrainedMean ?? Gaussian.Mean;

    /// <summary>Null unless the label is a key. Each column then has a weight for each class, side by side.</summary>
    public ClassSet? Classes { get; init; }

    /// <summary>Null unless this is a classifier that one process fitted, of format 5 or later.</summary>
    public ClassMoments? Moments { get; init; }

    /// <summary>How labels vary about their mean, under a built-in loss with a log link.</summary>
    public Dispersion Dispersion { get; init; }

    /// <summary>Whether the Score column is the exponential of the weights' score, as a Poisson model's is.</summary>
    public bool ScoresMean { get; init; }

    /// <summary>The example weight that counts as 1 here, in the precision and in every sum of weights.</summary>
    public double WeightUnit { get; init; } = 1;

    /// <summary>Null where the rows are so many for the model's choices that none had to be held out.</summary>
    public Validation? Validation { get; init; }

    /// <summary>What the last summary reported, for the next one to pool with.</summary>
    public MeanLosses? MeanLosses { get; init; }

    /// <summary>
    /// Null unless rows came in groups. It is then how many of them were worth one, or 1 if unmeasured.
    /// </summary>
    public double? DesignEffect { get; init; }

    /// <summary>What each group said, where that can reach the error bars.</summary>
    public GroupSums? Groups { get; init; }

    /// <summary>Null unless the labels were counted over exposures. They are then kept as rates.</summary>
    public ExposureScale? Exposure { get; init; }

    /// <summary>
    /// Whether most rows came by merging multiclass fits of few rows. Each was shrunk, and their sum stays so.
    /// </summary>
    public bool HasThinParts { get; init; }

    /// <summary>The length of the feature vector.</summary>
    public int Width => Additive?.Design.Width ?? Scaling.Width;

    public Likelihood Likelihood => Likelihood.Of(Calibration, Classes);

    public bool HasClasses => Likelihood.HasClasses;

    public bool HasOneClass => HasClasses && Labels.Points.Count(point => point.Weight > 0) < 2;

    /// <summary>Rows that have faded, or that came with small weights, count for less than their number.</summary>
    public double RowsHeld => Math.Min(RowsSeen, TotalWeight);

    public Units Units => new(Scaling, Tuning);

    /// <summary>The Score column is Centre + ScoreScale × the filter's score.</summary>
    public double ScoreScale => Tuning.Scale * (Calibration?.Slope ?? 1);

    public Information Information => Information
        .Of(Labels, HasClasses, Tuning.HasLink, Category.ChoicesIn(Width, Prior.Categories), Additive is not null)
        .InGroups(DesignEffect ?? 1);

    /// <summary>Whether the prior decides so much that the Gaussian's own errors cannot be trusted.</summary>
    public bool HasTooFewRows =>
        Prior.Kind != PriorKind.Usual || Validation?.KeptShare < 1 || (Prior.IsLearnt && !Information.CanFixWeights);

    public static ulong Fingerprint(Gaussian gaussian) =>
        XxHash64.HashToUInt64(MemoryMarshal.AsBytes<double>(gaussian.Mean));

    /// <summary>The model's scaled weights: the Gaussian's mean, as far as held-out rows bear it out.</summary>
    public double[] ScaledWeights()
    {
        var mean = WithLevelsAtTheirMeans();
        if (Validation is not { KeptShare: < 1 and var share, Constant: var constant })
        {
            return mean;
        }

        var weights = Array.ConvertAll(mean, weight => share * weight);
        var origin = Tuning.Centre + (Calibration?.Offset ?? 0);
        for (var k = 0; k < constant.Length; k++)
        {
            weights[Prior.FeatureWeights + k] += (1 - share) * (constant[k] - origin) / ScoreScale;
        }

        return weights;
    }

    /// <summary>The model's weights for unscaled rows, bias last.</summary>
    public double[] ModelWeights() => ToModelWeights(ScaledWeights());

    /// <summary>The scores of a constant model of its rows.</summary>
    public double[] ConstantScores(Loss loss) =>
        Likelihood.ConstantScores(Tuning.Apply(loss, Likelihood), Labels, RowsSeen);

    /// <summary>Weights for unscaled rows, bias last, that give the Score column.</summary>
    public double[] ToModelWeights(double[] scaled)
    {
        var weights = Scaling.Unscale(Classes is null ? scaled : SoftmaxFilter.Centred(scaled, Classes.Count));
        TensorPrimitives.Multiply<double>(weights, ScoreScale, weights);
        weights[^1] += Tuning.Centre;
        return weights;
    }

    /// <summary>The same model, without the correlations between its weights.</summary>
    public PosteriorState InDiagonalForm() => this with
    {
        Gaussian = Gaussian.Precision.ToDiagonal().Around(Gaussian.Mean),
        Prior = Prior with { Form = PrecisionForm.Diagonal },
        ExcessMeat = null,
        Groups = null,
    };

    /// <summary>The posterior of a design's columns, with steps that suit its weights.</summary>
    public PosteriorState With(Design design)
    {
        // Without a floor, labels with no noise would take all the steps that there are.
        const double LeastNoise = 0.003;
        var scaledNoise = Math.Max(Tuning.ScoreNoise, LeastNoise);
        var noise = HasClasses ? 1 : ScoreScale * scaledNoise;
        return this with { Additive = AdditiveModel.For(design, MonotoneSlots, ModelWeights(), noise) };
    }

    /// <summary>This posterior with the corrections that held-out rows call for.</summary>
    public PosteriorState With(Validation? validation)
    {
        var state = this with { Validation = validation };
        return Additive is { Design: var design } && validation?.KeptShare < 1 ? state.With(design) : state;
    }

    /// <summary>The same model, with its rows and its prior counted in another unit of weight.</summary>
    public PosteriorState InWeightUnit(double unit)
    {
        if (unit == WeightUnit)
        {
            return this;
        }

        var gain = WeightUnit / unit;
        return this with
        {
            WeightUnit = unit,
            Gaussian = Gaussian.Precision.Times(gain).Around(Gaussian.Mean),
            Prior = Prior.Sharpened(gain),
            Residuals = Residuals with { Weight = gain * Residuals.Weight },
            Sample = Sample?.Times(gain),
            Dispersion = Dispersion.Times(gain),
            Labels = Labels.Times(gain),
            Freedom = gain * Freedom,
            ExcessMeat = ExcessMeat?.Thinned(gain),
            Groups = Groups?.Times(gain),
            TotalWeight = gain * TotalWeight,
        };
    }

    /// <summary>The same model, with another exposure as the one that counts as a weight of 1.</summary>
    public PosteriorState InExposure(ExposureScale? exposure)
    {
        var gain = (Exposure?.Mean ?? 1) / (exposure?.Mean ?? 1);
        return this with
        {
            Exposure = exposure,
            Tuning = Tuning with { Temperature = gain * Tuning.Temperature, Noise = Math.Sqrt(gain) * Tuning.Noise },
            Labels = Labels.Times(gain),
            TotalWeight = gain * TotalWeight,
        };
    }

    /// <summary>
    /// Under a log link a level multiplies the mean, and the mean of that multiplier is exp(weight + variance / 2).
    /// Without the second term, many thin levels would together predict too little.
    /// </summary>
    private double[] WithLevelsAtTheirMeans()
    {
        if (!(Dispersion.Weight > 0) || Prior.LargeLevelGroups is not { Length: > 0 } groups)
        {
            return FittedMean;
        }

        double[] weights = [.. FittedMean];
        foreach (var j in groups.SelectMany(group => Enumerable.Range(group.Start, group.Count)))
        {
            // A level that may only lower the score must not be raised past 0.
            var raised = weights[j] + (Tuning.Scale / (2 * Gaussian.Precision.Diagonal(j)));
            weights[j] = Additive is null && MonotoneSlots.SignOf(j) < 0 ? Math.Min(raised, 0) : raised;
        }

        return weights;
    }
}
