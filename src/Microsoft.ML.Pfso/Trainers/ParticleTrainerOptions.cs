namespace Microsoft.ML.Pfso;

/// <summary>The options of the KsPfso and RpPfso trainers.</summary>
public abstract record ParticleTrainerOptions : PfsoTrainerOptions
{
    // The paper's λ, and the standard deviation of its prior.
    private protected const double PaperTemperature = 0.25;
    private protected const double PaperPriorWidth = 1;

    private protected ParticleTrainerOptions()
    {
    }

    /// <summary>
    /// What to minimise. By default, <see cref="Losses.Logistic"/> for classification and <see cref="Losses.Squared"/>
    /// for regression.
    /// </summary>
    public Loss? Loss { get; init; }

    /// <summary>The number of particles, and when and how they move.</summary>
    public ParticleOptions Particles { get; init; } = new();

    private protected TrainingSettings Describe(Method method, Likelihood likelihood, double? temperature = null)
    {
        ArgumentNullException.ThrowIfNull(Particles);
        Particles.Validate();
        Require.Positive(temperature, "Temperature");
        var loss = Loss ?? likelihood.DefaultLoss;
        return new TrainingSettings(method, loss, likelihood);
    }
}
