namespace Microsoft.ML.Pfso;

/// <summary>The options of the GamPfso trainers. Knots, smoothness and pairs are chosen from the rows.</summary>
/// <remarks>
/// A slot is named as in the feature column, or as "Slot 3" where it has no name. A category is named by its column. An
/// update keeps the terms of its posterior. A far value has a ramp of its own, so no row is ever discounted.
/// </remarks>
public abstract record GamPfsoTrainerOptions : PfsoTrainerOptions
{
    private protected GamPfsoTrainerOptions()
    {
    }

    /// <inheritdoc cref="ParticleTrainerOptions.Loss"/>
    public Loss? Loss { get; init; }

    /// <summary>The most terms of two or three features, from 0 to 100, with those in <see cref="Pairs"/>.</summary>
    public int? MaximumNumberOfPairs { get; init; }

    /// <summary>
    /// The slots that get a line and no curve, and that join only the pairs in <see cref="Pairs"/>. The line carries on
    /// to each side of the training rows, for as far again as they range.
    /// </summary>
    public IReadOnlyList<string> StraightSlots { get; init; } = [];

    /// <summary>The pairs of slots or categories to include, whatever the rows say of them.</summary>
    public IReadOnlyList<(string First, string Second)> Pairs { get; init; } = [];

    /// <inheritdoc cref="RbPfsoTrainerOptions.IncreasingSlots"/>
    public IReadOnlyList<string> IncreasingSlots { get; init; } = [];

    /// <inheritdoc cref="RbPfsoTrainerOptions.DecreasingSlots"/>
    public IReadOnlyList<string> DecreasingSlots { get; init; } = [];

    internal override MonotoneNames MonotoneNames => new(IncreasingSlots, DecreasingSlots);

    internal TermNames TermNames => new(MaximumNumberOfPairs, StraightSlots, Pairs);

    private protected override TrainingSettings Describe(Likelihood likelihood)
    {
        TermNames.Check();
        return new TrainingSettings(new AdditiveMethod(), Loss ?? likelihood.DefaultLoss, likelihood);
    }
}
