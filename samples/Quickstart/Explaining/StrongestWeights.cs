using Microsoft.ML.Pfso;

namespace Quickstart;

/// <summary>A weight and half its interval, for a rise of one standard deviation in its feature.</summary>
internal sealed record Weight(string Name, double Mean, double Margin);

/// <summary>The strongest weights of one class, or of a model with one score.</summary>
internal sealed record WeightGroup(string Title, IReadOnlyList<Weight> Weights);

/// <summary>Words a linear model's largest weights, scaled so that features in different units compare.</summary>
internal static class StrongestWeights
{
    private const int MostClasses = 12;
    private const int MostWeights = 8;
    private const int PrintedForEachClass = 3;

    public static Explanation Explain(string trainer, Posterior posterior, Label label, IReadOnlyList<Slot> slots)
    {
        var estimates = posterior.GetWeights(Explanation.Level);
        var isMulticlass = label.Task == LearningTask.Multiclass;
        var titles = isMulticlass ? label.Classes.Take(MostClasses).Select(Phrase.Quote) : [label.ScoreName];

        // Each class's weights end with its bias.
        var groups = titles.Zip(estimates.Chunk(slots.Count + 1), (title, own) => Group(title, own, slots)).ToList();
        List<string> lines =
        [
            $"{trainer}'s strongest weights, per standard deviation of a feature, ± {Explanation.LevelName} interval",
            .. Describe(groups, isMulticlass ? PrintedForEachClass : MostWeights),
        ];
        if (isMulticlass)
        {
            var rest = label.Classes.Count - groups.Count;
            var unlisted = rest > 0 ? $" Rarer classes not listed: {Phrase.Number(rest)}." : "";
            lines.Add($"A weight adds to its class's log-odds against the average class.{unlisted}");
        }

        if (!estimates[0].IsReliable)
        {
            lines.Add("With so many weights, these intervals may be far too narrow.");
        }

        return new Explanation("weights", lines, path => WeightsPlot.Save(groups, path));
    }

    private static WeightGroup Group(string title, WeightEstimate[] estimates, IReadOnlyList<Slot> slots)
    {
        var weights = slots.Zip(estimates).Where(pair => pair.First.Spread > 0).Select(Scale);
        var strongest = weights.OrderByDescending(weight => Math.Abs(weight.Mean)).Take(MostWeights);
        return new WeightGroup(title, [.. strongest]);
    }

    private static Weight Scale((Slot Slot, WeightEstimate Estimate) pair)
    {
        var (slot, estimate) = pair;
        return new Weight(slot.Name, estimate.Mean * slot.Spread, (estimate.Upper - estimate.Mean) * slot.Spread);
    }

    private static IEnumerable<string> Describe(List<WeightGroup> groups, int most)
    {
        var titleWidth = groups.Max(group => group.Title.Length);
        var nameWidth = groups.SelectMany(group => group.Weights.Take(most)).Max(weight => weight.Name.Length);
        foreach (var group in groups)
        {
            foreach (var (rank, weight) in group.Weights.Take(most).Index())
            {
                var title = (rank == 0 ? group.Title : "").PadRight(titleWidth);
                var name = weight.Name.PadRight(nameWidth);
                yield return $"  {title}  {name}  {Phrase.Estimate(weight.Mean, weight.Margin)}";
            }
        }
    }
}
