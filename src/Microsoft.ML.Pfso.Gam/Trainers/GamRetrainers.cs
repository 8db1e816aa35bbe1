using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>What <see cref="Retrainers"/> finds by name, since its package cannot depend on this one.</summary>
internal sealed class GamRetrainers : IRetrainerSource
{
    public IRetrainer Create(
        IHostEnvironment environment, PosteriorState state, TrainerRecipe recipe, string features, Loss loss)
    {
        TOptions With<TOptions>(TOptions options)
            where TOptions : PfsoTrainerOptions => recipe.Over(options, features);
        return state switch
        {
            { Classes: not null } =>
                new GamPfsoMulticlassTrainer(environment, With(new GamPfsoMulticlassTrainer.Options())),
            { HasClasses: true } =>
                new GamPfsoBinaryTrainer(environment, With(new GamPfsoBinaryTrainer.Options { Loss = loss })),
            { ScoresMean: true } => new PoissonGamPfsoTrainer(
                environment,
                With(new PoissonGamPfsoTrainer.Options { Loss = loss, ExposureColumnName = recipe.Exposure })),
            _ => new GamPfsoRegressionTrainer(environment, With(new GamPfsoRegressionTrainer.Options { Loss = loss })),
        };
    }
}
