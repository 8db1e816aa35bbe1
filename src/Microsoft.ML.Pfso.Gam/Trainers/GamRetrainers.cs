using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>What <see cref="Retrainers"/> finds by name, since its package cannot depend on this one.</summary>
internal sealed class GamRetrainers : IRetrainerSource
{
    public IRetrainer Create(
        IHostEnvironment environment, TrainerRecipe recipe, string features, Loss loss, bool isBinary)
    {
        if (isBinary)
        {
            var binary = new GamPfsoBinaryTrainer.Options { Loss = loss };
            return new GamPfsoBinaryTrainer(environment, recipe.Over(binary, features));
        }

        var regression = new GamPfsoRegressionTrainer.Options { Loss = loss };
        return new GamPfsoRegressionTrainer(environment, recipe.Over(regression, features));
    }
}
