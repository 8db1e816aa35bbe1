using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Expectation propagation with a learnt prior, and the trainer to try first: the quickest, with any loss and any
/// number of features.
/// </summary>
/// <inheritdoc cref="PfsoBinaryTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.BinaryClassification.Trainers.RbPfso().Fit(data);
/// Console.WriteLine(ml.Model.GetPosterior(model));
/// </code>
/// </example>
public sealed class RbPfsoBinaryTrainer : PfsoBinaryTrainer
{
    internal RbPfsoBinaryTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="RbPfsoBinaryTrainer"/>.</summary>
    public sealed record Options : RbPfsoTrainerOptions;
}

/// <summary>KS-PFSO, the paper's kernel-smoothing particle filter: any loss, and up to 2,048 features.</summary>
/// <inheritdoc cref="PfsoBinaryTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.BinaryClassification.Trainers.KsPfso().Fit(data);
/// Console.WriteLine(ml.Model.GetPosterior(model));
/// </code>
/// </example>
public sealed class KsPfsoBinaryTrainer : PfsoBinaryTrainer
{
    internal KsPfsoBinaryTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="KsPfsoBinaryTrainer"/>.</summary>
    public sealed record Options : ParticleTrainerOptions
    {
        /// <summary>
        /// The paper's schedule and settings: 4,000 particles moved at every row, λ = 0.25 and a prior of N(0, I).
        /// </summary>
        public static Options Paper { get; } = new()
        {
            Particles = ParticleOptions.Paper,
            Temperature = PaperTemperature,
            PriorStandardDeviation = PaperPriorWidth,
        };

        /// <summary>
        /// λ, where a row weighs a particle by exp(-loss / λ). By default it is derived from the loss.
        /// </summary>
        public double? Temperature { get; init; }

        private protected override TrainingSettings Describe(Likelihood likelihood) =>
            Describe(new ParticleMethod(perturbs: false, Particles, Temperature), likelihood, Temperature);
    }
}

/// <summary>RP-PFSO, the paper's random-perturbation particle filter: any loss, and up to 2,048 features.</summary>
/// <inheritdoc cref="PfsoBinaryTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.BinaryClassification.Trainers.RpPfso(loss: Losses.ZeroOne).Fit(data);
/// Console.WriteLine(ml.BinaryClassification.Evaluate(model.Transform(data)).Accuracy);
/// </code>
/// </example>
public sealed class RpPfsoBinaryTrainer : PfsoBinaryTrainer
{
    internal RpPfsoBinaryTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="RpPfsoBinaryTrainer"/>.</summary>
    public sealed record Options : ParticleTrainerOptions
    {
        /// <summary>
        /// The paper's schedule and settings: 4,000 particles moved at every row, λ = 0.25 and a prior of N(0, I).
        /// </summary>
        public static Options Paper { get; } = new()
        {
            Particles = ParticleOptions.Paper,
            Temperature = PaperTemperature,
            PriorStandardDeviation = PaperPriorWidth,
        };

        /// <summary>
        /// λ, where a row weighs a particle by exp(-loss / λ). By default it is derived from the loss.
        /// </summary>
        public double? Temperature { get; init; }

        private protected override TrainingSettings Describe(Likelihood likelihood) =>
            Describe(new ParticleMethod(perturbs: true, Particles, Temperature), likelihood, Temperature);
    }
}

/// <summary>KF-IPM, the Kalman filter: exact least squares in one pass, for up to 1,024 features.</summary>
/// <inheritdoc cref="PfsoBinaryTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.BinaryClassification.Trainers.KfIpm().Fit(data);
/// Console.WriteLine(ml.Model.GetPosterior(model));
/// </code>
/// </example>
public sealed class KfIpmBinaryTrainer : PfsoBinaryTrainer
{
    internal KfIpmBinaryTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="KfIpmBinaryTrainer"/>.</summary>
    public sealed record Options : PfsoTrainerOptions
    {
        private protected override TrainingSettings Describe(Likelihood likelihood) =>
            new(new KfMethod(), Losses.Squared, likelihood);
    }
}

/// <summary>EKF-IPM, the extended Kalman filter on the least-quadratic loss, for up to 1,024 features.</summary>
/// <inheritdoc cref="PfsoBinaryTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.BinaryClassification.Trainers.EkfIpm().Fit(data);
/// Console.WriteLine(ml.Model.GetPosterior(model));
/// </code>
/// </example>
public sealed class EkfIpmBinaryTrainer : PfsoBinaryTrainer
{
    internal EkfIpmBinaryTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="EkfIpmBinaryTrainer"/>.</summary>
    public sealed record Options : PfsoTrainerOptions
    {
        private protected override TrainingSettings Describe(Likelihood likelihood) =>
            new(new EkfMethod(), Losses.LeastQuadratic, likelihood);
    }
}

/// <summary>UKF-IPM, the unscented Kalman filter on the least-quadratic loss, for up to 1,024 features.</summary>
/// <inheritdoc cref="PfsoBinaryTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.BinaryClassification.Trainers.UkfIpm().Fit(data);
/// Console.WriteLine(ml.Model.GetPosterior(model));
/// </code>
/// </example>
public sealed class UkfIpmBinaryTrainer : PfsoBinaryTrainer
{
    internal UkfIpmBinaryTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="UkfIpmBinaryTrainer"/>.</summary>
    public sealed record Options : PfsoTrainerOptions
    {
        private protected override TrainingSettings Describe(Likelihood likelihood) =>
            new(new UkfMethod(), Losses.LeastQuadratic, likelihood);
    }
}

/// <summary>
/// The incremental proximal method on the least-quadratic loss: a baseline with no posterior, for up to 1,024 features.
/// </summary>
/// <inheritdoc cref="PfsoBinaryTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.BinaryClassification.Trainers.Ipm().Fit(data);
/// Console.WriteLine(ml.BinaryClassification.Evaluate(model.Transform(data)).Accuracy);
/// </code>
/// </example>
public sealed class IpmBinaryTrainer : PfsoBinaryTrainer
{
    internal IpmBinaryTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="IpmBinaryTrainer"/>.</summary>
    public sealed record Options : PfsoTrainerOptions
    {
        private protected override TrainingSettings Describe(Likelihood likelihood) =>
            new(new IpmMethod(), Losses.LeastQuadratic, likelihood);
    }
}

/// <summary>The delta rule at the rate 1/k: a baseline with no posterior, for up to 1,024 features.</summary>
/// <inheritdoc cref="PfsoBinaryTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.BinaryClassification.Trainers.Adaline().Fit(data);
/// Console.WriteLine(ml.BinaryClassification.Evaluate(model.Transform(data)).Accuracy);
/// </code>
/// </example>
public sealed class AdalineBinaryTrainer : PfsoBinaryTrainer
{
    internal AdalineBinaryTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="AdalineBinaryTrainer"/>.</summary>
    public sealed record Options : PfsoTrainerOptions
    {
        private protected override TrainingSettings Describe(Likelihood likelihood) =>
            new(new AdalineMethod(), Losses.Squared, likelihood);
    }
}
