namespace Microsoft.ML.Pfso;

/// <summary>What an update inherits beside its belief. A first fit has <see cref="None"/>.</summary>
/// <param name="RowsSeen">The rows of all earlier fits.</param>
/// <param name="Origins">The fingerprints of the first fits behind it.</param>
/// <param name="Calibration">The calibration so far.</param>
/// <param name="HasSurveyWeights">Whether any earlier rows had survey weights.</param>
internal sealed record History(long RowsSeen, ulong[]? Origins, Calibration? Calibration, bool HasSurveyWeights)
{
    /// <summary>See <see cref="PosteriorState.HasThinParts"/>.</summary>
    public bool HasThinParts { get; init; }

    /// <summary>Null unless the earlier rows had classes.</summary>
    public EarlierClasses? Classes { get; init; }

    public static History None { get; } = new(0, null, null, false);
}

/// <summary>What a fit needs of its rows next. Checkpoints store these numbers.</summary>
internal enum Stage : byte
{
    /// <summary>Their sites, until the belief settles.</summary>
    Fit,

    /// <summary>An audit of the settled belief.</summary>
    Review,

    /// <summary>A trial of the rows that hold outliers.</summary>
    Trial,

    Done,
}

/// <summary>Where a fit stands between two stages, whether its rows are in memory, in a file or in shards.</summary>
/// <param name="Weights">The weights of its rows, as given.</param>
/// <param name="Reading">The units, fences and weights of its rows.</param>
/// <param name="Belief">What is believed so far, under the objective being fitted.</param>
/// <param name="Real">The objective to end with. It is the belief's, unless that is a surrogate.</param>
/// <param name="Labels">The labels of all the rows, earlier ones too, with the weights that they count for.</param>
internal sealed record FitState(RowWeights Weights, Reading Reading, Belief Belief, Objective Real, LabelSummary Labels)
{
    public History History { get; init; } = History.None;

    /// <summary>The scaled weights that the fit starts from, unless it starts from nothing.</summary>
    public double[]? StartingWeights { get; init; }

    /// <summary>What the user must be told of the choices made so far.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>
    /// The first rows with the sites that an earlier model gave them, which the first stage starts from.
    /// </summary>
    public RowBlock[] EarlierSites { get; init; } = [];

    /// <summary>Null unless an update shifts the classes so far that the earlier rows must be replayed.</summary>
    public Replay? Replay { get; init; }

    public MonotoneSlots MonotoneSlots { get; init; } = MonotoneSlots.None;

    public Stage Stage { get; init; }

    public bool HasTriedOutliers { get; init; }

    public bool HasSurrogate => Belief.ProximalPrior is null && Surrogate.IsNeededBy(Real);

    /// <summary>The starting weights, unless they are another model's, which may break the constraints.</summary>
    public double[]? RivalWeights => MonotoneSlots.IsEmpty || History.Origins is not null ? StartingWeights : null;

    /// <summary>The order of the stages.</summary>
    /// <param name="discounted">How many rows held an outlier in the stage that has ended.</param>
    /// <param name="findings">What it found, if it was a trial.</param>
    /// <param name="realNoise">Gives the real objective's noise sums at a surrogate's scores.</param>
    public FitState Next(long discounted, IEnumerable<OutlierFinding> findings, Func<NoiseSums> realNoise)
    {
        if (discounted > 0 && !HasTriedOutliers && Stage == Stage.Fit)
        {
            return this with { Stage = Stage.Trial, HasTriedOutliers = true };
        }

        if (OutlierVerdict.Of(findings, Reading) is { } verdict)
        {
            var change = verdict.ChangeFrom(Reading, Belief.Objective);
            return this with
            {
                Stage = Stage.Fit,
                Reading = verdict.Reading,
                Belief = verdict.Restate(Belief, change),
                StartingWeights = StartingWeights is { } weights ? change.OfWeights(weights) : null,
            };
        }

        if (HasSurrogate)
        {
            var real = Surrogate.HandOver(Belief, Real, realNoise());
            return this with { Stage = Stage.Fit, Belief = real, Notes = [.. Notes, .. Contradictions()] };
        }

        var constraints = Stage == Stage.Review ? null : ToConstraints();
        return constraints is not null && FixedWeights.Place(Belief, constraints) is { } constrained
            ? this with { Stage = Stage.Fit, Belief = constrained }
            : this with { Stage = Stage == Stage.Fit ? Stage.Review : Stage.Done };
    }

    /// <summary>The weights nearest to the belief's that obey the constraints. Null if there are none.</summary>
    public double[]? ConstrainedMean() =>
        ToConstraints()?.Nearest(Belief.Unconstrained().Posterior.WithMean(Belief.Posterior.Mean), Belief.TotalWeight)
            .Weights;

    /// <summary>The warnings that a convex surrogate must give in place of its loss.</summary>
    private IEnumerable<string> Contradictions()
    {
        var designEffect = Belief.Prior.DesignEffects?.Max() ?? 1;
        var slots = ToConstraints()?.ContradictedBy(Belief.Posterior, Belief.TotalWeight, designEffect) ?? [];
        return slots.Select(slot => Warnings.OfContradiction(
            MonotoneSlots.SignOf(slot), FormattableString.Invariant($"slot {slot}"), Reading.Expansion is Design));
    }

    private Constraints? ToConstraints()
    {
        if (MonotoneSlots.IsEmpty)
        {
            return null;
        }

        var growth = Belief.Objective.Tuning.PrecisionGrowth(Real.Loss);
        return Constraints.For(MonotoneSlots, Reading.Expansion as Design, Belief.Prior, growth);
    }
}
