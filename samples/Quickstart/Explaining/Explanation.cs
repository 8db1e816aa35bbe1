using Microsoft.ML;
using Microsoft.ML.Pfso;

namespace Quickstart;

/// <summary>What a model learnt from all the rows, in words and as a picture.</summary>
/// <param name="Kind">What it shows, as one word for a file's name.</param>
/// <param name="Lines">The text to print.</param>
/// <param name="Draw">Writes the picture to a path.</param>
internal sealed record Explanation(string Kind, IReadOnlyList<string> Lines, Action<string> Draw)
{
    public const double Level = 0.9;
    public const string LevelName = "90%";

    /// <summary>The additive contender's effects, or else the first one's weights. Null if no feature varies.</summary>
    public static Explanation? Of(MLContext ml, Table table, Dataset data, IReadOnlyList<Result> results)
    {
        var rows = new NamedRows(table);
        if (rows.Slots.All(slot => slot.Spread == 0))
        {
            return null;
        }

        var additive = results.FirstOrDefault(result => result is { Contender.IsAdditive: true, Failure: null });
        var contender = (additive ?? results[0]).Contender;
        var model = data.Labeller.Append(contender.Estimator).Fit(rows.Load(ml));
        var explanation = contender.IsAdditive
            ? StrongestEffects.Explain(contender.Name, ml.Model.GetEffects(model, Level), table.Label)
            : StrongestWeights.Explain(contender.Name, ml.Model.GetPosterior(model), table.Label, rows.Slots);

        List<string> lines = [.. explanation.Lines];
        if (table.Text.Count > 0)
        {
            lines.Add("A category is measured against the commonest one of its column.");
        }

        lines.AddRange(ml.Model.GetTrainingSummary(model).Warnings.Select(warning => $"Warning: {warning}"));
        return explanation with { Lines = lines };
    }
}
