using Microsoft.ML.Pfso;

namespace Paper;

/// <summary>What a method is asked to minimise, and from where.</summary>
/// <param name="Model">h(θ, x).</param>
/// <param name="Loss">The loss of h for the particle filters. The other methods always take the squared error.</param>
/// <param name="Start">θ₀.</param>
/// <param name="Temperature">λ.</param>
/// <param name="Particles">N.</param>
/// <param name="Seed">The seed of the particles.</param>
internal sealed record Setup(ParametricModel Model, Loss Loss, double[] Start, double Temperature, int Particles, int Seed);

/// <summary>One of the paper's optimizers, or a variant of one.</summary>
/// <param name="Family">The paper's name for it.</param>
/// <param name="Create">Makes an optimizer that has seen no rows.</param>
internal sealed record Method(string Family, Func<Setup, Optimizer> Create)
{
    private const string OnDemand = "on demand";

    public static Method Adaline { get; } = new("Adaline", setup => Optimizer.Adaline(setup.Model, setup.Start)) { HasCovariance = false };

    public static Method Ipm { get; } = new("IPM", setup => Optimizer.Ipm(setup.Model, setup.Start, Options(setup))) { HasCovariance = false };

    public static Method Ekf { get; } = new("EKF-IPM", setup => Optimizer.EkfIpm(setup.Model, setup.Start, Options(setup)));

    public static Method Ukf { get; } = new("UKF-IPM", setup => Optimizer.UkfIpm(setup.Model, setup.Start, Options(setup)));

    /// <summary>The paper weighs a row twice as heavily in a particle filter as in a Kalman filter. This control evens that out.</summary>
    public static Method EkfAtHalfTemperature { get; } = new("EKF-IPM", setup => Ekf.Create(setup with { Temperature = setup.Temperature / 2 })) { Variant = "λ/2" };

    public static Method Ks { get; } = Filter("KS-PFSO", Optimizer.KsPfso, ParticleOptions.Paper);

    public static Method Rp { get; } = Filter("RP-PFSO", Optimizer.RpPfso, ParticleOptions.Paper);

    public static Method KsOnDemand { get; } = Filter("KS-PFSO", Optimizer.KsPfso, new ParticleOptions { Schedule = ParticleSchedule.OnDemand }) with { Variant = OnDemand };

    public static Method RpOnDemand { get; } = Filter("RP-PFSO", Optimizer.RpPfso, new ParticleOptions { Schedule = ParticleSchedule.OnDemand }) with { Variant = OnDemand };

    public static Method[] ParticleFilters { get; } = [Ks, Rp, KsOnDemand, RpOnDemand];

    /// <summary>How it differs from the paper's method, or null if it is as printed.</summary>
    public string? Variant { get; private init; }

    public bool HasCovariance { get; private init; } = true;

    public bool HasParticles { get; private init; }

    public string Name => Variant is null ? Family : $"{Family}, {Variant}";

    private static Method Filter(string family, Func<ParametricModel, Loss, double[], OptimizerOptions, Optimizer> create, ParticleOptions particles) =>
        new(family, setup => create(setup.Model, setup.Loss, setup.Start, Options(setup) with { Particles = particles with { Count = setup.Particles } }))
        {
            HasParticles = true,
        };

    private static OptimizerOptions Options(Setup setup) => new() { Temperature = setup.Temperature, Seed = setup.Seed };
}
