using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>A way to fit a table: its featurisers, its trainer and that trainer's options.</summary>
internal sealed record Recipe(MLContext Ml, TableSchema Schema, bool IsLinear)
{
    /// <summary>The trends that are lines, and so carry on beyond the last date.</summary>
    public IReadOnlyList<string> StraightSlots { get; init; } = [];

    /// <summary>
    /// Whether trends move a period at a time. A curve through single days would learn each day's weather, and hold the
    /// last day's for ever.
    /// </summary>
    public bool HasSteppedTrends { get; init; }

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
        var featuriser = new Featuriser(Ml, Schema, IsLinear, HasSteppedTrends);
        var steps = featuriser.Fit(new ExampleView(Schema, sample));
        var features = steps.Transform(new ExampleView(Schema, rows));
        var model = Trainer(featuriser.Output).Fit(features);
        if (Schema.Label.Task != LearningTask.Multiclass)
        {
            return steps.Append(model);
        }

        var naming = Ml.Transforms.Conversion.MapKeyToValue("PredictedLabel").Fit(model.Transform(features));
        return steps.Append(model).Append<ITransformer>(naming);
    }

    private IEstimator<ITransformer> Trainer(string features)
    {
        T With<T>(T options)
            where T : PfsoTrainerOptions => options with
            {
                LabelColumnName = Schema.Label.Name,
                FeatureColumnName = features,
                GroupColumnName = Schema.Group?.Name,
            };

        T Curved<T>(T options)
            where T : GamPfsoTrainerOptions => With(options) with { StraightSlots = StraightSlots };

        var (binary, classes) = (Ml.BinaryClassification.Trainers, Ml.MulticlassClassification.Trainers);
        var (numbers, exposure) = (Ml.Regression.Trainers, Schema.Exposure?.Name);
        return (Schema.Label.Task, IsLinear) switch
        {
            (LearningTask.Binary, true) => binary.RbPfso(With(new RbPfsoBinaryTrainer.Options())),
            (LearningTask.Binary, false) => binary.GamPfso(Curved(new GamPfsoBinaryTrainer.Options())),
            (LearningTask.Multiclass, true) => classes.RbPfso(With(new RbPfsoMulticlassTrainer.Options())),
            (LearningTask.Multiclass, false) =>
                classes.GamPfso(With(new GamPfsoMulticlassTrainer.Options { StraightSlots = StraightSlots })),
            (LearningTask.Counts, true) =>
                numbers.PoissonPfso(With(new PoissonPfsoTrainer.Options { ExposureColumnName = exposure })),
            (LearningTask.Counts, false) =>
                numbers.PoissonGamPfso(Curved(new PoissonGamPfsoTrainer.Options { ExposureColumnName = exposure })),
            (_, true) => numbers.RbPfso(With(new RbPfsoRegressionTrainer.Options())),
            _ => numbers.GamPfso(Curved(new GamPfsoRegressionTrainer.Options())),
        };
    }
}
