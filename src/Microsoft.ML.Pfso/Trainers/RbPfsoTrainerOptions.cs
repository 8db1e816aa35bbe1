namespace Microsoft.ML.Pfso;

/// <summary>The options of the RbPfso trainers.</summary>
public abstract record RbPfsoTrainerOptions : PfsoTrainerOptions
{
    private protected RbPfsoTrainerOptions()
    {
    }

    /// <inheritdoc cref="ParticleTrainerOptions.Loss"/>
    public Loss? Loss { get; init; }

    /// <summary>How much of the covariance to keep. An update keeps the form of its posterior.</summary>
    public CovarianceForm Covariance { get; init; }

    /// <summary>
    /// The slots in which Score never falls as the value rises, whatever the other features are. A slot is named as in
    /// the feature column, or as "Slot 3" where it has no name. An update keeps the constraints of its posterior.
    /// </summary>
    public IReadOnlyList<string> IncreasingSlots { get; init; } = [];

    /// <summary>The slots in which Score never rises as the value rises; see <see cref="IncreasingSlots"/>.</summary>
    public IReadOnlyList<string> DecreasingSlots { get; init; } = [];

    internal override MonotoneNames MonotoneNames => new(IncreasingSlots, DecreasingSlots);

    private protected sealed override TrainingSettings Describe(Likelihood likelihood)
    {
        Require.Defined(Covariance);
        var loss = Loss ?? likelihood.DefaultLoss;
        return new TrainingSettings(new RbMethod(), loss, likelihood) { Form = Covariance };
    }
}
