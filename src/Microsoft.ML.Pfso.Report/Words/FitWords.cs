namespace Microsoft.ML.Pfso.Report;

/// <summary>Says what was fitted and how well, in sentences.</summary>
internal static class FitWords
{
    /// <summary>The fit's own warnings, and any doubt about its error bars.</summary>
    public static IEnumerable<string> Warnings(FittedModel model) => model.Posterior?.Doubt is { } doubt
        ? [.. model.Summary.Warnings, $"The bands of the effects may be far too narrow, because {doubt}."]
        : model.Summary.Warnings;

    public static string LossName(FittedModel model) => (model.Task, model.Posterior?.LossName) switch
    {
        (LearningTask.Binary or LearningTask.Multiclass, _) => "log-loss",
        (_, "Squared") => "mean squared error",
        (_, "Absolute") => "mean absolute error",
        (_, { } name) => $"mean {name} loss",
        _ => "mean loss",
    };

    public static string What(FittedModel model)
    {
        var label = Phrase.Quote(model.Recipe.Label);
        var exposure = model.Recipe.Exposure is { } unit ? $" for each unit of {Phrase.Quote(unit)}" : "";
        var target = model.Task switch
        {
            LearningTask.Binary => $"the chance that {label} is {Phrase.Quote(model.PositiveClass)}",
            LearningTask.Multiclass => $"the chance of each class of {label}",
            LearningTask.Counts => $"the count or amount {label}{exposure}",
            _ => $"the number {label}",
        };

        var form = model.Summary.Trainer.Contains("Gam", StringComparison.Ordinal)
            ? "which fits a curve for each feature, and joins features that act together"
            : "which fits one weight for each feature";
        var rows = Phrase.Count(Math.Max(model.Posterior?.RowsSeen ?? 0, model.Summary.RowsUsed), "row");
        var groups = model.Recipe.Group is { } group ? $" It is meant for new values of {Phrase.Quote(group)}." : "";
        return $"The model predicts {target}. It learnt from {rows} with {model.Summary.Trainer}, {form}.{groups}";
    }

    public static string HowWell(FittedModel model)
    {
        if (model.Summary is not { HeldOutLoss: { } loss, ConstantLoss: { } constant })
        {
            return "The model holds no measure of how it does on new rows.";
        }

        var verdict = (loss < constant, loss >= 0) switch
        {
            (false, _) => "Lower is better, so it has learnt nothing useful.",
            (_, true) => $"Lower is better: it removes {Phrase.Percent(1 - (loss / constant))} of that loss.",
            _ => "Lower is better.",
        };
        return $"On rows held out of the fit, its {LossName(model)} is {Phrase.Figure(loss, 4)}. A constant model, "
            + $"which ignores the features, has {Phrase.Figure(constant, 4)}. {verdict}";
    }
}
