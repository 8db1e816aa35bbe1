using System.Runtime.InteropServices;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;
using Microsoft.ML.Trainers.LightGbm;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>The trainers to compare for each task.</summary>
internal sealed class Contenders(MLContext ml, TableSize size)
{
    // With more features than this, KsPfso and RpPfso can make a comparison run for minutes.
    private const int MostParticleFeatures = 60;

    // LightGBM's threads spin while they wait. On a small table and a busy machine, that slows it many times over.
    private const int FewestRowsForThreads = 50_000;

    // With fewer rows LightGBM may find no split, and ML.NET then throws.
    private const int FewestRowsForTrees = 30;

    private int? TreeThreads => size.Rows < FewestRowsForThreads ? 1 : null;

    public IReadOnlyList<Contender> For(LearningTask task) => task switch
    {
        LearningTask.Binary => Binary(ml.BinaryClassification.Trainers),
        LearningTask.Multiclass => Multiclass(ml.MulticlassClassification.Trainers),
        LearningTask.Counts => Counts(ml.Regression.Trainers),
        _ => Regression(ml.Regression.Trainers),
    };

    private Contender[] Binary(BinaryClassificationCatalog.BinaryClassificationTrainers trainers) =>
    [
        new("RbPfso", trainers.RbPfso(), FitTime.Filter),
        Particles("KsPfso", trainers.KsPfso()),
        Particles("RpPfso", trainers.RpPfso()),
        Additive(trainers.GamPfso()),
        new("LbfgsLogisticRegression", Scaled(trainers.LbfgsLogisticRegression()), FitTime.Lbfgs),
        Trees(trainers.LightGbm(new LightGbmBinaryTrainer.Options { NumberOfThreads = TreeThreads })),
    ];

    private Contender[] Multiclass(MulticlassClassificationCatalog.MulticlassClassificationTrainers trainers) =>
    [
        new("RbPfso", trainers.RbPfso(), FitTime.Filter),
        Additive(trainers.GamPfso()),
        new("LbfgsMaximumEntropy", Scaled(trainers.LbfgsMaximumEntropy()), FitTime.Lbfgs),
        Trees(trainers.LightGbm(new LightGbmMulticlassTrainer.Options { NumberOfThreads = TreeThreads })),
    ];

    private Contender[] Regression(RegressionCatalog.RegressionTrainers trainers) =>
    [
        new("RbPfso", trainers.RbPfso(), FitTime.Filter),
        Particles("KsPfso", trainers.KsPfso()),
        Particles("RpPfso", trainers.RpPfso()),
        Additive(trainers.GamPfso()),
        new("Sdca", Scaled(trainers.Sdca(new SdcaRegressionTrainer.Options
        {
            MaximumNumberOfIterations = FitTime.SdcaPasses(size),
            NumberOfThreads = 1,
        })), FitTime.Sdca),
        RegressionTrees(trainers),
    ];

    private Contender[] Counts(RegressionCatalog.RegressionTrainers trainers) =>
    [
        new("PoissonPfso", trainers.PoissonPfso(), FitTime.Filter),
        Additive(trainers.PoissonGamPfso()) with { Name = "PoissonGamPfso" },
        new("LbfgsPoissonRegression", Scaled(trainers.LbfgsPoissonRegression()), FitTime.Lbfgs),
        RegressionTrees(trainers),
    ];

    private Contender RegressionTrees(RegressionCatalog.RegressionTrainers trainers) =>
        Trees(trainers.LightGbm(new LightGbmRegressionTrainer.Options { NumberOfThreads = TreeThreads }));

    private Contender Trees(IEstimator<ITransformer> trainer) =>
        new("LightGbm", size.HasGaps ? WithLowGaps(trainer) : trainer, FitTime.Trees)
        {
            Obstacle = ObstacleToTrees(),
            IsLinear = false,
        };

    /// <summary>ML.NET's copy of a LightGBM tree loses a split on being NaN, but not on being low.</summary>
    private EstimatorChain<ITransformer> WithLowGaps(IEstimator<ITransformer> trainer) =>
        ml.Transforms.Expression("Features", "x => isna(x) ? -1e30f : x", "Features").Append(trainer);

    private string? ObstacleToTrees()
    {
        if (!NativeLibrary.TryLoad("lib_lightgbm", typeof(LightGbmBinaryTrainer).Assembly, null, out _))
        {
            return "its native library does not load here; it needs an x64 processor and OpenMP";
        }

        return size.Rows < FewestRowsForTrees ? $"its trees need at least {FewestRowsForTrees} rows" : null;
    }

    /// <summary>The stock linear trainers need their features scaled, where the filters scale their own.</summary>
    private EstimatorChain<ITransformer> Scaled(IEstimator<ITransformer> trainer) =>
        ml.Transforms.NormalizeMeanVariance("Features").Append(trainer);

    private static Contender Particles(string name, IEstimator<ITransformer> trainer) =>
        new(name, trainer, FitTime.Particles) { MaxFeatures = MostParticleFeatures };

    private static Contender Additive(IEstimator<ITransformer> trainer) =>
        new("GamPfso", trainer, FitTime.Additive) { IsAdditive = true, IsLinear = false };
}
