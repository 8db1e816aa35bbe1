using Microsoft.ML.Pfso;
using Recipes;

namespace Quickstart;

/// <summary>Words an additive model's most important terms.</summary>
internal static class StrongestEffects
{
    private const int MostTerms = 8;
    private const int Digits = 3;

    public static Explanation Explain(string trainer, Effects effects, Label label)
    {
        var terms = effects.Terms.Take(MostTerms).ToList();
        var width = terms.Select(term => term.Name.Length).DefaultIfEmpty().Max();
        List<string> lines =
        [
            $"{trainer}'s strongest effects on {label.ScoreName}: importance, shape ± {Explanation.LevelName} band",
            .. terms.Select(term => Describe(term, width)),
        ];
        if (!effects.IsReliable)
        {
            lines.Add("With so many features, these bands may be far too narrow.");
        }

        return new Explanation("effects", lines, path => EffectsPlot.Save(effects, path, label.ScoreName));
    }

    private static string Describe(Effect term, int width)
    {
        // The library's summary gives no figures for an unclear shape, so the point that adds most importance is shown.
        var largest = term.Points.MaxBy(point => point.Share * point.Mean * point.Mean);
        var figures = term.Summary.Contains('±') ? "" : $" ({Size(largest)})";
        var importance = Phrase.Figure(term.Importance, Digits);
        return $"  {term.Name.PadRight(width)} {importance,8}  {term.Summary}{figures}";
    }

    private static string Size(EffectPoint point)
    {
        var value = Phrase.Figure(point.Value);
        var place = point.SecondValue is { } second ? $"({value}, {Phrase.Figure(second)})" : value;
        return $"{Phrase.Estimate(point.Mean, point.Upper - point.Mean)} at {place}";
    }
}
