using Microsoft.ML.Calibrators;
using Microsoft.ML.Trainers;
using Microsoft.ML.Trainers.FastTree;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Every trainer by name, so that one test can run them all. A name that ends in "Regression" is for regression.</summary>
internal static class Trainers
{
    public static string[] LinearBinary { get; } = ["RbPfso", "RbPfsoDiagonal", "KsPfso", "RpPfso", "KfIpm", "EkfIpm", "UkfIpm", "Ipm", "Adaline"];

    public static string[] LinearRegression { get; } = ["RbPfsoRegression", "RbPfsoDiagonalRegression", "KsPfsoRegression", "RpPfsoRegression", "KfIpmRegression"];

    public static string[] Binary { get; } = [.. LinearBinary, "GamPfso"];

    public static string[] Regression { get; } = [.. LinearRegression, "GamPfsoRegression"];

    /// <summary>Without vector instructions a particle takes tens of times as long, so there are fewer than by default.</summary>
    private static ParticleOptions Particles { get; } = new() { Count = System.Numerics.Vector.IsHardwareAccelerated ? null : 128 };

    public static bool IsAdditive(string name) => name.StartsWith("Gam", StringComparison.Ordinal);

    /// <summary>By default a short table gets tens of thousands of particles.</summary>
    public static PfsoTrainerOptions WithFewParticles(this PfsoTrainerOptions options) =>
        options is ParticleTrainerOptions { Particles.Count: null } own ? own with { Particles = new() { Count = 1024 } } : options;

    public static bool IsBinary(string name) => !name.EndsWith("Regression", StringComparison.Ordinal);

    public static PfsoTrainerOptions Options(string name, Loss? loss = null) => name switch
    {
        "RbPfso" => new RbPfsoBinaryTrainer.Options { Loss = loss },
        "RbPfsoDiagonal" => new RbPfsoBinaryTrainer.Options { Loss = loss, Covariance = CovarianceForm.Diagonal },
        "KsPfso" => new KsPfsoBinaryTrainer.Options { Loss = loss, Particles = Particles },
        "RpPfso" => new RpPfsoBinaryTrainer.Options { Loss = loss, Particles = Particles },
        "KfIpm" => new KfIpmBinaryTrainer.Options(),
        "EkfIpm" => new EkfIpmBinaryTrainer.Options(),
        "UkfIpm" => new UkfIpmBinaryTrainer.Options(),
        "Ipm" => new IpmBinaryTrainer.Options(),
        "Adaline" => new AdalineBinaryTrainer.Options(),
        "RbPfsoRegression" => new RbPfsoRegressionTrainer.Options { Loss = loss },
        "RbPfsoDiagonalRegression" => new RbPfsoRegressionTrainer.Options { Loss = loss, Covariance = CovarianceForm.Diagonal },
        "KsPfsoRegression" => new KsPfsoRegressionTrainer.Options { Loss = loss, Particles = Particles },
        "RpPfsoRegression" => new RpPfsoRegressionTrainer.Options { Loss = loss, Particles = Particles },
        "KfIpmRegression" => new KfIpmRegressionTrainer.Options(),
        "GamPfso" => new GamPfsoBinaryTrainer.Options { Loss = loss },
        "GamPfsoRegression" => new GamPfsoRegressionTrainer.Options { Loss = loss },
        "PoissonPfso" => new PoissonPfsoTrainer.Options { Loss = loss },
        "PoissonGamPfso" => new PoissonGamPfsoTrainer.Options { Loss = loss },
        "RbPfsoMulticlass" => new RbPfsoMulticlassTrainer.Options(),
        "GamPfsoMulticlass" => new GamPfsoMulticlassTrainer.Options(),
        _ => throw new ArgumentException(name),
    };

    public static IEstimator<ITransformer> Create(string name, Loss? loss = null, MLContext? ml = null) => Create(Options(name, loss), ml);

    public static IEstimator<ITransformer> Create(PfsoTrainerOptions options, MLContext? ml = null)
    {
        ml ??= new MLContext(0);
        var (binary, regression) = (ml.BinaryClassification.Trainers, ml.Regression.Trainers);
        return options switch
        {
            RbPfsoBinaryTrainer.Options given => binary.RbPfso(given),
            KsPfsoBinaryTrainer.Options given => binary.KsPfso(given),
            RpPfsoBinaryTrainer.Options given => binary.RpPfso(given),
            KfIpmBinaryTrainer.Options given => binary.KfIpm(given),
            EkfIpmBinaryTrainer.Options given => binary.EkfIpm(given),
            UkfIpmBinaryTrainer.Options given => binary.UkfIpm(given),
            IpmBinaryTrainer.Options given => binary.Ipm(given),
            AdalineBinaryTrainer.Options given => binary.Adaline(given),
            RbPfsoRegressionTrainer.Options given => regression.RbPfso(given),
            KsPfsoRegressionTrainer.Options given => regression.KsPfso(given),
            RpPfsoRegressionTrainer.Options given => regression.RpPfso(given),
            KfIpmRegressionTrainer.Options given => regression.KfIpm(given),
            GamPfsoBinaryTrainer.Options given => binary.GamPfso(given),
            GamPfsoRegressionTrainer.Options given => regression.GamPfso(given),
            PoissonPfsoTrainer.Options given => regression.PoissonPfso(given),
            PoissonGamPfsoTrainer.Options given => regression.PoissonGamPfso(given),
            GamPfsoMulticlassTrainer.Options given => ml.MulticlassClassification.Trainers.GamPfso(given),
            RbPfsoMulticlassTrainer.Options given => ml.MulticlassClassification.Trainers.RbPfso(given),
            _ => throw new ArgumentException(options.ToString()),
        };
    }

    public static ITransformer Fit(string name, Examples rows, Loss? loss = null) => Fit(Options(name, loss), rows);

    /// <summary>The options name whichever of weights, groups and exposures the rows have.</summary>
    public static ITransformer Fit(PfsoTrainerOptions options, Examples rows)
    {
        options = rows.Weights is null ? options : options with { ExampleWeightColumnName = "Weight" };
        options = rows.Groups is null ? options : options with { GroupColumnName = "Group" };
        return Create(rows.Exposures is null ? options : options.WithExposure("Exposure")).Fit(rows.View());
    }

    public static PfsoTrainerOptions Constrained(this PfsoTrainerOptions options, string[] increasing, string[]? decreasing = null) => options switch
    {
        GamPfsoTrainerOptions given => given with { IncreasingSlots = increasing, DecreasingSlots = decreasing ?? [] },
        PoissonPfsoTrainer.Options given => given with { IncreasingSlots = increasing, DecreasingSlots = decreasing ?? [] },
        _ => (RbPfsoTrainerOptions)options with { IncreasingSlots = increasing, DecreasingSlots = decreasing ?? [] },
    };

    /// <summary>The furthest that Score moves against a direction, as one slot of a row takes some rising values.</summary>
    public static double WrongWay(this ITransformer model, float[] row, int slot, int direction, float[] values)
    {
        var rows = new Examples(values.Select(value => row.Select((own, j) => j == slot ? value : own).ToArray()), new float[values.Length]);
        var scores = Scores.Of(model, rows).Score;
        return scores.Zip(scores.Skip(1), (before, after) => direction * ((double)before - after)).Append(0).Max();
    }

    public static PfsoTrainerOptions WithExposure(this PfsoTrainerOptions options, string? column) => options is PoissonGamPfsoTrainer.Options additive
        ? additive with { ExposureColumnName = column }
        : (PoissonPfsoTrainer.Options)options with { ExposureColumnName = column };

    public static ITransformer Update(this IEstimator<ITransformer> trainer, Examples rows, Posterior posterior, double forgetting = 1) => trainer switch
    {
        PfsoBinaryTrainer binary => binary.Fit(rows.View(), posterior, forgetting),
        GamPfsoBinaryTrainer binary => binary.Fit(rows.View(), posterior, forgetting),
        GamPfsoRegressionTrainer regression => regression.Fit(rows.View(), posterior, forgetting),
        _ => ((PfsoRegressionTrainer)trainer).Fit(rows.View(), posterior, forgetting),
    };

    /// <summary>A fresh model's weights, bias last.</summary>
    public static double[] Weights(this ITransformer model)
    {
        var parameters = ((IPredictionTransformer<object>)model).Model;
        var linear = parameters as LinearModelParameters ?? ((CalibratedModelParametersBase<LinearBinaryModelParameters, PlattCalibrator>)parameters).SubModel;
        return [.. linear.Weights.Select(weight => (double)weight), linear.Bias];
    }

    /// <summary>A fresh model's trees, or none if it is linear.</summary>
    public static IReadOnlyList<RegressionTree> Trees(this ITransformer model)
    {
        var parameters = ((IPredictionTransformer<object>)model).Model;
        var scorer = parameters is CalibratedModelParametersBase calibrated ? calibrated.SubModel : parameters;
        return (scorer as TreeEnsembleModelParametersBasedOnRegressionTree)?.TrainedTreeEnsemble.Trees ?? [];
    }

    /// <summary>The numbers that a fresh model scores with: its weights, or its trees' leaves and the thresholds that part real values.</summary>
    public static double[] Parameters(this ITransformer model) => model.Trees() is { Count: > 0 } trees
        ? [.. trees.SelectMany(tree => tree.NumericalSplitThresholds.Where(edge => edge > float.MinValue).Select(edge => (double)edge).Concat(tree.LeafValues))]
        : model.Weights();

    public static Effects Effects(this ITransformer model, double level = 0.9) => new MLContext().Model.GetEffects(model, level);

    public static Posterior Posterior(this ITransformer model) => new MLContext().Model.GetPosterior(model);

    public static TrainingSummary Summary(this ITransformer model) => new MLContext().Model.GetTrainingSummary(model);

    public static byte[] Saved(this ITransformer model)
    {
        using var stream = new MemoryStream();
        new MLContext().Model.Save(model, null, stream);
        return stream.ToArray();
    }

    public static ITransformer Reloaded(this ITransformer model) => new MLContext().Model.Load(new MemoryStream(model.Saved()), out _);

    /// <summary>Log-loss for classification, and RMSE for regression.</summary>
    public static double LossOn(this ITransformer model, Examples rows) => rows.IsBinary ? Scores.Of(model, rows).LogLoss : Scores.Of(model, rows).Rmse;
}
