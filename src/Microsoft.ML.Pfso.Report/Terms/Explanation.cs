namespace Microsoft.ML.Pfso.Report;

/// <summary>What drives a model's score.</summary>
/// <param name="Guide">How to read it.</param>
/// <param name="Terms">The most important first.</param>
/// <param name="Figures">The same, each drawn when it is reached.</param>
internal sealed record Explanation(string Guide, IReadOnlyList<TermView> Terms, IEnumerable<Figure> Figures)
{
    private const int MostClassesDrawn = 12;

    public static Explanation Of(FittedModel model)
    {
        const string Bands = $"Bands and brackets hold the true value with a chance of {FittedModel.LevelName}.";
        const string Causes = "These are associations, and not causes. Features that go together share their effect.";
        if (model.Effects is { } effects)
        {
            var (verb, scale) = effects.AreMultipliers ? ("multiplies", "the log of ") : ("adds to", "");
            TermView[] terms = [.. new EffectViews(effects).All()];
            var guide = $"Each term {verb} {model.ScoreName}. Its importance is the standard deviation of {scale}its "
                + $"effect over the training rows. {Bands} {Causes}";
            return new Explanation(guide, terms, FiguresOf(terms));
        }

        if (model.Posterior is { } posterior)
        {
            var weights = new WeightViews(model, posterior);
            TermView[] terms = [.. weights.All()];
            var rows = posterior.State.Moments is null && model.Loss != Losses.Squared
                ? " In the spreads and shares, each row counts by how much it tells the fit."
                : "";
            var guide = $"Each weight, times its feature, adds to {model.ScoreName}. Its importance is its size times "
                + $"the feature's spread, which is a row's typical distance from the median.{rows} {Bands} {Causes}";
            return new Explanation(guide, terms, weights.Largest().Take(MostClassesDrawn).Concat(FiguresOf(terms)));
        }

        return WithoutPosterior(model);
    }

    private static IEnumerable<Figure> FiguresOf(TermView[] terms) =>
        terms.Select(term => term.Draw?.Invoke()).OfType<Figure>();

    private static Explanation WithoutPosterior(FittedModel model)
    {
        const string Cause = "This model carries no posterior, as with Ipm, Adaline or KeepPosterior set to false";
        if (model.StockWeights is not { } weights)
        {
            return new Explanation($"{Cause}, so its terms cannot be shown.", [], []);
        }

        TermView ViewOf(string name, float weight) =>
            new(name, ClassName: null, Math.Abs(weight), $"{Phrase.Figure(weight, 3)} for each unit");

        var terms = model.SlotNames.Zip(weights, ViewOf);
        var guide = $"Each weight, times its feature, adds to {model.ScoreName}. {Cause}. So the weights have no "
            + "bands, and they compare only if their features are in the same units.";
        return new Explanation(guide, [.. terms.OrderByDescending(term => term.Importance)], []);
    }
}
