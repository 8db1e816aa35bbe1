namespace Microsoft.ML.Pfso;

/// <summary>All that tells one trainer from another. The rest is <see cref="TrainingRun"/>, which they share.</summary>
internal sealed record Method(string Name, int MostFeatures)
{
    public const int MostParticleFeatures = 200;
    private const int MostKalmanFeatures = 1024;

    // The largest variance that a label of 0 or 1 can have, and the paper's λ.
    private const double LabelVariance = 0.25;

    public static Method RbPfso { get; } = new("RbPfso", Row.MostFeatures);

    /// <summary>The pilot weighs by exp(-loss / λ) and the Kalman filter by exp(-loss / 2λ), hence the half.</summary>
    public static Method KfIpm { get; } = new("KfIpm", MostKalmanFeatures)
    {
        Create = (start, objective, _, _) => new ExtendedKalman(ParametricModel.Linear, start, objective.Temperature / 2),
        Target = (objective, label) => objective.ScaleLabel(label),
    };

    public static Method EkfIpm { get; } = OnSigmoid("EkfIpm", start => new ExtendedKalman(ParametricModel.Sigmoid, start, LabelVariance));

    public static Method UkfIpm { get; } = OnSigmoid("UkfIpm", start => new UnscentedKalman(ParametricModel.Sigmoid, start, LabelVariance));

    /// <summary>Its steps never shrink, so its last estimate is as noisy as its last few rows, and the trainer averages.</summary>
    public static Method Ipm { get; } = OnSigmoid("Ipm", start => new Proximal(ParametricModel.Sigmoid, start.Mean, LabelVariance / start.Variance(0))) with
    {
        HasPosterior = false,
        AveragesSecondHalf = true,
    };

    public static Method Adaline { get; } = new("Adaline", MostKalmanFeatures)
    {
        Create = (start, _, _, _) => new Adaline(ParametricModel.Linear, start.Mean),
        HasPosterior = false,
    };

    /// <summary>Makes the optimizer that takes every row, from the pilot's prior and objective. RbPfso has none: it carries on from the pilot.</summary>
    public Func<Gaussian, Objective, Workers, long, Optimizer>? Create { get; private init; }

    /// <summary>A label as the optimizer wants it.</summary>
    public Func<Objective, float, double> Target { get; private init; } = (objective, label) => objective.Code(label);

    /// <summary>The loss to learn the prior with, when it is not the trainer's own.</summary>
    public Loss? PilotLoss { get; private init; }

    public ParticleOptions? Particles { get; private init; }

    public bool HasPosterior { get; private init; } = true;

    public bool AveragesSecondHalf { get; private init; }

    public bool IsRaoBlackwellised => Create is null;

    public static Method KsPfso(ParticleOptions options) => WithParticles("KsPfso", options, perturbs: false);

    public static Method RpPfso(ParticleOptions options) => WithParticles("RpPfso", options, perturbs: true);

    private static Method WithParticles(string name, ParticleOptions options, bool perturbs) => new(name, MostParticleFeatures)
    {
        Particles = options,
        Create = (start, objective, workers, seed) =>
            new ParticleFilter(new LinearCosts(objective, start.Size, workers), start, options, perturbs, seed, workers) { GroupsRows = true },
    };

    private static Method OnSigmoid(string name, Func<Gaussian, Optimizer> create) => new(name, MostKalmanFeatures)
    {
        Create = (start, _, _, _) => create(start),
        Target = (_, label) => label > 0 ? 1 : 0,
        PilotLoss = Losses.Logistic,
    };
}
