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

    private protected sealed override TrainingSettings Describe(Likelihood likelihood)
    {
        Require.Defined(Covariance);
        var loss = Loss ?? likelihood.DefaultLoss;
        return new TrainingSettings(new RbMethod(), loss, likelihood) { Form = Covariance };
    }
}
