namespace Microsoft.ML.Pfso;

/// <summary>What an optimizer starts from: the pilot's prior and objective, and the weight of the rows to come.</summary>
internal sealed record Outset(Gaussian Prior, Objective Objective, double RowWeight, Workers Workers, long Seed);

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
        Create = outset => new ExtendedKalman(ParametricModel.Linear, outset.Prior, outset.Objective.Temperature / 2),
        Target = (objective, label) => objective.ScaleLabel(label),
    };

    public static Method EkfIpm { get; } = OnSigmoid("EkfIpm", outset => new ExtendedKalman(ParametricModel.Sigmoid, outset.Prior, LabelVariance));

    public static Method UkfIpm { get; } = OnSigmoid("UkfIpm", outset => new UnscentedKalman(ParametricModel.Sigmoid, outset.Prior, LabelVariance));

    /// <summary>Its steps never shrink, so they are sized as 1/√rows, which is best for a constant step, and the estimates are averaged.</summary>
    public static Method Ipm { get; } = OnSigmoid("Ipm", outset => new Proximal(
        ParametricModel.Sigmoid, outset.Prior.Mean, LabelVariance / outset.Prior.Variance(0) * Math.Sqrt(1 + (outset.RowWeight / outset.Prior.Size)))) with
    {
        HasPosterior = false,
        AveragesSecondHalf = true,
    };

    public static Method Adaline { get; } = new("Adaline", MostKalmanFeatures)
    {
        Create = outset => new Adaline(ParametricModel.Linear, outset.Prior.Mean),
        HasPosterior = false,
    };

    /// <summary>Makes the optimizer that takes every row. RbPfso has none: it carries on from the pilot.</summary>
    public Func<Outset, RowFilter>? Create { get; private init; }

    /// <summary>A label as the optimizer wants it.</summary>
    public Func<Objective, float, double> Target { get; private init; } = (objective, label) => objective.Code(label);

    /// <summary>The loss to learn the prior with, when it is not the trainer's own.</summary>
    public Loss? PilotLoss { get; private init; }

    public ParticleOptions? Particles { get; private init; }

    public bool HasPosterior { get; private init; } = true;

    public bool AveragesSecondHalf { get; private init; }

    /// <summary>With a rare class, a sigmoid's weights would pick up more noise while the bias falls than later rows can take out.</summary>
    public bool StartsAtBaseRate { get; private init; }

    public bool IsRaoBlackwellised => Create is null;

    public static Method KsPfso(ParticleOptions options) => WithParticles("KsPfso", options, perturbs: false);

    public static Method RpPfso(ParticleOptions options) => WithParticles("RpPfso", options, perturbs: true);

    private static Method WithParticles(string name, ParticleOptions options, bool perturbs) => new(name, MostParticleFeatures)
    {
        Particles = options,
        Create = outset =>
        {
            var costs = new LinearCosts(outset.Objective, outset.Prior.Size, outset.Workers);
            return perturbs
                ? ParticleFilter.RandomPerturbation(costs, outset.Prior, options, outset.Seed, outset.Workers)
                : ParticleFilter.KernelSmoothing(costs, outset.Prior, options, outset.Seed, outset.Workers);
        },
    };

    private static Method OnSigmoid(string name, Func<Outset, RowFilter> create) => new(name, MostKalmanFeatures)
    {
        Create = create,
        Target = (_, label) => label > 0 ? 1 : 0,
        PilotLoss = Losses.Logistic,
        StartsAtBaseRate = true,
    };
}
