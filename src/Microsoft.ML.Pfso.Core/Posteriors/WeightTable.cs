using System.Globalization;
using System.Text;

namespace Microsoft.ML.Pfso;

/// <summary>Prints a posterior's weights as a table.</summary>
internal static class WeightTable
{
    private const int MostWeights = 40;
    private const int NumberWidth = 12;
    private const string NameHeading = "Slot";

    private static CultureInfo Culture => CultureInfo.InvariantCulture;

    public static string Of(Posterior posterior)
    {
        var text = new StringBuilder();
        AppendTitle(text, posterior);
        if (posterior.State.Additive is { Design: var design })
        {
            var curves = design.Axes.Count(axis => axis.CurveCount > 0);
            return text.Append(Culture, $"; curves: {curves:N0}, pairs: {design.Joints().Count}").ToString();
        }

        var weights = posterior.GetWeights();
        var shown = ChooseShown(weights);
        AppendRows(text, shown, marksDoubts: posterior.HasReliableErrors);
        if (shown.Count < weights.Count)
        {
            text.AppendLine().Append(Culture, $"and {weights.Count - shown.Count:N0} more");
        }

        if (posterior.Doubt is { } reason)
        {
            text.AppendLine().Append(Culture, $"These errors and intervals are unreliable, because {reason}.");
        }
        else if (shown.Any(weight => !weight.IsReliable))
        {
            text.AppendLine()
                .Append(posterior.State.Groups is null ? "* The prior" : "* The prior or a handful of groups")
                .Append(" decides much of this weight, so its interval may miss the truth.");
        }

        return text.ToString();
    }

    private static string NameOf(WeightEstimate weight) =>
        weight.ClassName is null ? weight.Name : $"{weight.ClassName}: {weight.Name}";

    /// <summary>All the weights if they fit, or else those furthest from zero in standard errors.</summary>
    private static IReadOnlyList<WeightEstimate> ChooseShown(IReadOnlyList<WeightEstimate> weights)
    {
        if (weights.Count <= MostWeights)
        {
            return weights;
        }

        var clearestFirst = weights.OrderByDescending(weight => Math.Abs(weight.Mean) / weight.StandardError);
        return [.. clearestFirst.Take(MostWeights)];
    }

    private static void AppendTitle(StringBuilder text, Posterior posterior)
    {
        var form = posterior.HasFullCovariance ? "full" : "diagonal";
        text.Append(Culture, $"{posterior.LossName} loss, {posterior.RowsSeen:N0} rows, ");
        text.Append(Culture, $"{posterior.FeatureCount:N0} features, {form} covariance");
    }

    private static void AppendRows(StringBuilder text, IReadOnlyList<WeightEstimate> weights, bool marksDoubts)
    {
        var nameWidth = Math.Max(weights.Max(weight => NameOf(weight).Length), NameHeading.Length);
        text.AppendLine().Append(NameHeading.PadRight(nameWidth));
        text.Append(Culture, $" {"Weight",NumberWidth} {"Std. error",NumberWidth}");
        text.Append(Culture, $" {"5%",NumberWidth} {"95%",NumberWidth}");
        foreach (var weight in weights)
        {
            text.AppendLine().Append(NameOf(weight).PadRight(nameWidth));
            text.Append(Culture, $" {weight.Mean,NumberWidth:G4} {weight.StandardError,NumberWidth:G4}");
            text.Append(Culture, $" {weight.Lower,NumberWidth:G4} {weight.Upper,NumberWidth:G4}");
            text.Append(marksDoubts && !weight.IsReliable ? " *" : "");
        }
    }
}
