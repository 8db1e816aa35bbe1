using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>Any of our trainers, whatever its model.</summary>
internal interface IRetrainer
{
    ITransformer Update(IDataView input, Posterior posterior, double forgettingFactor);

    /// <summary>An update that learns its forgetting, from where the last one left off, if there was one.</summary>
    ITransformer Update(IDataView input, Posterior posterior, MemoryBank? memories);

    ITransformer CreateModel(Posterior posterior, DataViewSchema inputSchema);
}

/// <summary>Makes trainers that live in another package.</summary>
internal interface IRetrainerSource
{
    IRetrainer Create(
        IHostEnvironment environment, PosteriorState state, TrainerRecipe recipe, string features, Loss loss);
}

/// <summary>Makes again the trainer behind a posterior.</summary>
internal static class Retrainers
{
    private const string AdditiveSource = "Microsoft.ML.Pfso.GamRetrainers, Microsoft.ML.Pfso.Gam";

    /// <param name="environment">The user's context.</param>
    /// <param name="name">The trainer's name.</param>
    /// <param name="state">The posterior.</param>
    /// <param name="recipe">Its trainer's options.</param>
    /// <param name="features">The feature column.</param>
    /// <param name="loss">Its loss.</param>
    public static IRetrainer Create(
        IHostEnvironment environment,
        string name,
        PosteriorState state,
        TrainerRecipe recipe,
        string features,
        Loss loss)
    {
        var isBinary = state.Likelihood == Likelihood.Binary;
        if (state.Additive is not null)
        {
            return AdditiveTrainers().Create(environment, state, recipe, features, loss);
        }

        TOptions With<TOptions>(TOptions options)
            where TOptions : PfsoTrainerOptions => recipe.Over(options, features);

        if (state.Classes is not null)
        {
            return new RbPfsoMulticlassTrainer(environment, With(new RbPfsoMulticlassTrainer.Options()));
        }

        if (state.ScoresMean)
        {
            var options = new PoissonPfsoTrainer.Options { Loss = loss, ExposureColumnName = recipe.Exposure };
            return new PoissonPfsoTrainer(environment, With(options));
        }

        var particles = recipe.Particles;
        var lambda = recipe.Temperature;
        return (name, isBinary) switch
        {
            ("KsPfso", true) => new KsPfsoBinaryTrainer(
                environment,
                With(new KsPfsoBinaryTrainer.Options { Loss = loss, Particles = particles, Temperature = lambda })),
            ("RpPfso", true) => new RpPfsoBinaryTrainer(
                environment,
                With(new RpPfsoBinaryTrainer.Options { Loss = loss, Particles = particles, Temperature = lambda })),
            ("KfIpm", true) => new KfIpmBinaryTrainer(environment, With(new KfIpmBinaryTrainer.Options())),
            ("EkfIpm", true) => new EkfIpmBinaryTrainer(environment, With(new EkfIpmBinaryTrainer.Options())),
            ("UkfIpm", true) => new UkfIpmBinaryTrainer(environment, With(new UkfIpmBinaryTrainer.Options())),
            ("RbPfso", true) =>
                new RbPfsoBinaryTrainer(environment, With(new RbPfsoBinaryTrainer.Options { Loss = loss })),
            ("KsPfso", _) => new KsPfsoRegressionTrainer(
                environment, With(new KsPfsoRegressionTrainer.Options { Loss = loss, Particles = particles })),
            ("RpPfso", _) => new RpPfsoRegressionTrainer(
                environment, With(new RpPfsoRegressionTrainer.Options { Loss = loss, Particles = particles })),
            ("KfIpm", _) => new KfIpmRegressionTrainer(environment, With(new KfIpmRegressionTrainer.Options())),
            ("RbPfso", _) =>
                new RbPfsoRegressionTrainer(environment, With(new RbPfsoRegressionTrainer.Options { Loss = loss })),
            _ => throw new InvalidOperationException(
                $"This version cannot update a model of '{name}'. Use the version that saved it."),
        };
    }

    /// <summary>The loss that was given, or else the built-in one that a posterior names.</summary>
    public static Loss LossOf(PosteriorState state, TrainerRecipe recipe, Loss? loss)
    {
        var builtIn = recipe.HasCustomLoss ? null : Losses.Named(state.LossName);
        loss ??= state.Classes is null ? builtIn : state.Likelihood.DefaultLoss;
        if (loss is null)
        {
            throw new ArgumentException(
                $"The model was trained with your own loss '{state.LossName}', which no file can hold. Pass it again.",
                nameof(loss));
        }

        return loss;
    }

    private static IRetrainerSource AdditiveTrainers()
    {
        if (Type.GetType(AdditiveSource) is not { } source)
        {
            throw new InvalidOperationException("This model is GamPfso's. Add the package Pfso.Gam to update it.");
        }

        return (IRetrainerSource)Activator.CreateInstance(source)!;
    }
}
