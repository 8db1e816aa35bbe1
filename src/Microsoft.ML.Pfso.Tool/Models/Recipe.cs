using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>A way to fit a table: its featurisers, its trainer and that trainer's options.</summary>
internal sealed record Recipe(MLContext Ml, TableSchema Schema, bool IsLinear)
{
    public Trend Trend { get; init; }

    public string TrainerName => (Schema.Label.Task == LearningTask.Counts, IsLinear) switch
    {
        (true, true) => "PoissonPfso",
        (true, false) => "PoissonGamPfso",
        (false, true) => "RbPfso",
        _ => "GamPfso",
    };

    /// <summary>The whole pipeline. Its featurisers learn from the sample, and its trainer from all the rows.</summary>
    public TransformerChain<ITransformer> Fit(IEnumerable<Example> rows, IEnumerable<Example> sample)
    {
        var featuriser = new Featuriser(Ml, Schema, IsLinear, Trend);
        var steps = featuriser.Fit(new ExampleView(Schema, sample));
        var features = steps.Transform(new ExampleView(Schema, rows));
        var straight = Trend is Trend.Line or Trend.SteppedLine ? featuriser.Trends : [];
        var model = Trainer(featuriser.Output, straight).Fit(features);
        if (Schema.Label.Task != LearningTask.Multiclass)
        {
            return steps.Append(model);
        }

        var naming = Ml.Transforms.Conversion.MapKeyToValue("PredictedLabel").Fit(model.Transform(features));
        return steps.Append(model).Append<ITransformer>(naming);
    }

    private IEstimator<ITransformer> Trainer(string features, IReadOnlyList<string> straight)
    {
        T With<T>(T options)
            where T : PfsoTrainerOptions => options with
            {
                LabelColumnName = Schema.Label.Name,
                FeatureColumnName = features,
                GroupColumnName = Schema.Group?.Name,
            };

        T Curved<T>(T options)
            where T : GamPfsoTrainerOptions => With(options) with { StraightSlots = straight };

        // Each featuriser draws from its context, so a stray spelling would otherwise change the trainer's seed.
        var own = new MLContext(seed: 1);
        var (binary, classes) = (own.BinaryClassification.Trainers, own.MulticlassClassification.Trainers);
        var (numbers, exposure) = (own.Regression.Trainers, Schema.Exposure?.Name);
        return (Schema.Label.Task, IsLinear) switch
        {
            (LearningTask.Binary, true) => binary.RbPfso(With(new RbPfsoBinaryTrainer.Options())),
            (LearningTask.Binary, false) => binary.GamPfso(Curved(new GamPfsoBinaryTrainer.Options())),
            (LearningTask.Multiclass, true) => classes.RbPfso(With(new RbPfsoMulticlassTrainer.Options())),
            (LearningTask.Multiclass, false) =>
                classes.GamPfso(With(new GamPfsoMulticlassTrainer.Options { StraightSlots = straight })),
            (LearningTask.Counts, true) =>
                numbers.PoissonPfso(With(new PoissonPfsoTrainer.Options { ExposureColumnName = exposure })),
            (LearningTask.Counts, false) =>
                numbers.PoissonGamPfso(Curved(new PoissonGamPfsoTrainer.Options { ExposureColumnName = exposure })),
            (_, true) => numbers.RbPfso(With(new RbPfsoRegressionTrainer.Options())),
            _ => numbers.GamPfso(Curved(new GamPfsoRegressionTrainer.Options())),
        };
    }
}
