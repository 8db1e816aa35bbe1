using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Pfso.Report;

internal enum LearningTask
{
    Binary,
    Multiclass,
    Regression,
    Counts,
}

/// <summary>One of our models, with what it carries.</summary>
internal sealed class FittedModel
{
    public const double Level = 0.9;
    public const string LevelName = "90%";

    public FittedModel(ITransformer model)
    {
        Parts = ChainParts.Of(model);
        var payloads = Parts.Payloads;
        Posterior = payloads.HasPosterior ? payloads.Posterior : null;
        Recipe = payloads.Recipe ?? new TrainerRecipe("Label", Weight: null);

        var output = Parts.Model.Transformer.GetOutputSchema(payloads.TrainSchema);
        var score = output["Score"];
        var kind = default(ReadOnlyMemory<char>);
        score.Annotations.GetValue("ScoreColumnKind", ref kind);
        var isCount = Posterior?.State.Dispersion.Weight > 0 || Posterior?.State.ScoresMean == true
            || Summary.Trainer.StartsWith("Poisson", StringComparison.Ordinal);
        Task = (score.Type, kind.ToString(), isCount) switch
        {
            (VectorDataViewType, _, _) => LearningTask.Multiclass,
            (_, "BinaryClassification", _) => LearningTask.Binary,
            (_, _, true) => LearningTask.Counts,
            _ => LearningTask.Regression,
        };
    }

    public ChainParts Parts { get; }

    /// <summary>Null for Ipm and Adaline, and where it was not kept.</summary>
    public Posterior? Posterior { get; }

    public TrainerRecipe Recipe { get; }

    public LearningTask Task { get; }

    /// <summary>What a binary label's true stands for, where that is known.</summary>
    public string PositiveClass { get; init; } = "true";

    public TrainingSummary Summary => Parts.Payloads.Summary;

    public DataViewSchema.Column Features => Parts.Payloads.TrainSchema[Parts.Payloads.FeatureColumnName];

    public string[] SlotNames => field ??= InputColumns.NamesOf(Features);

    /// <summary>Null unless the model is additive, and kept its posterior.</summary>
    public Effects? Effects =>
        field ??= Posterior?.State.Additive is null ? null : new Effects(Posterior, Level, Parts.Payloads.HasColumn);

    /// <summary>Whether the Score column is the log of the label's mean.</summary>
    public bool ScoresLog => Task == LearningTask.Counts && Posterior is { State.ScoresMean: false };

    /// <summary>Whether the score is in units that only a user's own loss knows.</summary>
    public bool HasOwnUnits => Task == LearningTask.Regression && Posterior is { State.Tuning.HasLink: true };

    /// <summary>Null if it is a user's own, or is not recorded.</summary>
    public Loss? Loss => Posterior is null || Recipe.HasCustomLoss ? null : Losses.Named(Posterior.LossName);

    /// <summary>What the weights and the effects add up to.</summary>
    public string ScoreName => Task switch
    {
        LearningTask.Binary when Loss == Losses.Logistic => $"the log-odds of {Phrase.Quote(PositiveClass)}",
        LearningTask.Binary => $"the score for {Phrase.Quote(PositiveClass)}",
        LearningTask.Multiclass => "a class's log-odds against the average class",
        LearningTask.Counts when Effects is { AreMultipliers: true } => $"the expected {Phrase.Quote(Recipe.Label)}",
        LearningTask.Counts => $"the log of the expected {Phrase.Quote(Recipe.Label)}",
        _ => HasOwnUnits ? "the score" : Phrase.Quote(Recipe.Label),
    };

    /// <summary>The weights of a linear model of one score, as the stock model has them. Otherwise null.</summary>
    public IReadOnlyList<float>? StockWeights =>
        ((ISingleFeaturePredictionTransformer<object>)Parts.Model.Transformer).Model switch
        {
            LinearModelParameters linear => linear.Weights,
            Calibrators.CalibratedModelParametersBase { SubModel: LinearModelParameters linear } => linear.Weights,
            _ => null,
        };

    /// <summary>Some rows as the trainer would have seen them.</summary>
    public IDataView Featurise(IDataView rows) =>
        Parts.Before.Aggregate(rows, (view, step) => step.Transformer.Transform(view));
}
