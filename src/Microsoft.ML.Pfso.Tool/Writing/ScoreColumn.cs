namespace Microsoft.ML.Pfso.Tool;

/// <summary>A column that predict adds. Its name is that of the same column in C#, if there is one.</summary>
internal sealed record ScoreColumn(string Name, Func<Prediction, string> Cell)
{
    public static ScoreColumn[] For(TableSchema schema, CellWriter writer)
    {
        ScoreColumn Number(string name, Func<Prediction, float> value) => new(name, row => writer.Format(value(row)));

        var label = schema.Label;
        var score = Number("Score", row => row.Score);
        if (!label.HasClasses)
        {
            ScoreColumn[] total = schema.Exposure is null ? [] : [Number("Expected", row => row.Mean)];
            var lower = Number("PredictionLower", row => row.Lower);
            return [score, .. total, lower, Number("PredictionUpper", row => row.Upper)];
        }

        var chances = label.Classes.Select((own, k) => Number($"Probability of {own.Name}", row => row.Chances![k]));
        return
        [
            new("PredictedLabel", row => row.Class < 0 ? "" : label.Classes[row.Class].Name),
            Number("Probability", row => row.Mean),
            Number("ProbabilityLower", row => row.Lower),
            Number("ProbabilityUpper", row => row.Upper),
            .. label.Task == LearningTask.Binary ? [score] : chances,
        ];
    }

    /// <summary>What the columns mean, in a sentence.</summary>
    public static string Explain(TableSchema schema, Field? trainedExposure)
    {
        var label = Phrase.Quote(schema.Label.Name);
        var interval = $"Lower and Upper are the ends of its {FittedModel.LevelName} interval.";
        return (schema.Label.Task, trainedExposure, schema.Exposure) switch
        {
            (LearningTask.Binary, _, _) =>
                $"Probability is that of {Phrase.Quote(schema.Label.Classes[1].Name)}. {interval}",
            (LearningTask.Multiclass, _, _) => $"Probability is that of the predicted class. {interval}",
            (_, { } unit, null) =>
                $"The file has no {Phrase.Quote(unit.Name)}, so Score is the {label} for one unit of it. {interval}",
            (_, { } unit, _) => $"Score is the {label} for one unit of {Phrase.Quote(unit.Name)}, and Expected is for "
                + $"the row's own. {interval}",
            _ => $"Score is the predicted {label}. {interval}",
        };
    }
}
