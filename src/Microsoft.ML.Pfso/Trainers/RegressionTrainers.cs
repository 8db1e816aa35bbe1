using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Expectation propagation with a learnt prior, and the trainer to try first: the quickest, with any loss and any
/// number of features.
/// </summary>
/// <inheritdoc cref="PfsoRegressionTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.Regression.Trainers.RbPfso().WithUncertainty(level: 0.9).Fit(data);
/// var lowerEnds = model.Transform(data).GetColumn&lt;float&gt;("PredictionLower");
/// </code>
/// </example>
public sealed class RbPfsoRegressionTrainer : PfsoRegressionTrainer
{
    internal RbPfsoRegressionTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="RbPfsoRegressionTrainer"/>.</summary>
    public sealed record Options : RbPfsoTrainerOptions;
}

/// <summary>KS-PFSO, the paper's kernel-smoothing particle filter: any loss, and up to 2,048 features.</summary>
/// <inheritdoc cref="PfsoRegressionTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.Regression.Trainers.KsPfso().Fit(data);
/// Console.WriteLine(ml.Model.GetPosterior(model));
/// </code>
/// </example>
public sealed class KsPfsoRegressionTrainer : PfsoRegressionTrainer
{
    internal KsPfsoRegressionTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="KsPfsoRegressionTrainer"/>.</summary>
    public sealed record Options : ParticleTrainerOptions
    {
        private protected override TrainingSettings Describe(Likelihood likelihood) =>
            Describe(new ParticleMethod(perturbs: false, Particles, temperature: null), likelihood);
    }
}

/// <summary>RP-PFSO, the paper's random-perturbation particle filter: any loss, and up to 2,048 features.</summary>
/// <inheritdoc cref="PfsoRegressionTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.Regression.Trainers.RpPfso(loss: Losses.Absolute).Fit(data);
/// Console.WriteLine(ml.Model.GetPosterior(model));
/// </code>
/// </example>
public sealed class RpPfsoRegressionTrainer : PfsoRegressionTrainer
{
    internal RpPfsoRegressionTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="RpPfsoRegressionTrainer"/>.</summary>
    public sealed record Options : ParticleTrainerOptions
    {
        private protected override TrainingSettings Describe(Likelihood likelihood) =>
            Describe(new ParticleMethod(perturbs: true, Particles, temperature: null), likelihood);
    }
}

/// <summary>KF-IPM, the Kalman filter: exact least squares in one pass, for up to 1,024 features.</summary>
/// <inheritdoc cref="PfsoRegressionTrainer" path="/remarks"/>
/// <example>
/// <code>
/// var model = ml.Regression.Trainers.KfIpm().Fit(data);
/// Console.WriteLine(ml.Model.GetPosterior(model));
/// </code>
/// </example>
public sealed class KfIpmRegressionTrainer : PfsoRegressionTrainer
{
    internal KfIpmRegressionTrainer(IHostEnvironment environment, Options options)
        : base(environment, options)
    {
    }

    /// <summary>The options of <see cref="KfIpmRegressionTrainer"/>.</summary>
    public sealed record Options : PfsoTrainerOptions
    {
        private protected override TrainingSettings Describe(Likelihood likelihood) =>
            new(new KfMethod(), Losses.Squared, likelihood);
    }
}
