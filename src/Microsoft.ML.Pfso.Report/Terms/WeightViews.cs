namespace Microsoft.ML.Pfso.Report;

/// <summary>
/// A linear model's weights, scaled so that features in different units compare. A category's slots are one term.
/// </summary>
internal sealed class WeightViews
{
    private const int MostDrawn = 16;

    private readonly FittedModel _model;
    private readonly Posterior _posterior;
    private readonly double[] _squares;

    // Each class's weights, without its bias.
    private readonly WeightEstimate[][] _scores;

    public WeightViews(FittedModel model, Posterior posterior)
    {
        _model = model;
        _posterior = posterior;
        _squares = SlotSpreads.MeanSquares(posterior.State);
        var weights = posterior.GetWeights(FittedModel.Level);
        _scores = [.. weights.Chunk(posterior.FeatureCount + 1).Select(own => own[..^1])];
    }

    private Category[] Categories => _posterior.State.Prior.Categories;

    private int[] SingleSlots => field ??=
    [
        .. Enumerable.Range(0, _squares.Length)
            .Where(slot => _squares[slot] > 0 && !Categories.Any(category => category.Contains(slot))),
    ];

    /// <summary>The most important first.</summary>
    public IEnumerable<TermView> All() => _scores
        .SelectMany(weights => SingleSlots.Select(slot => OfSlot(weights[slot], slot))
            .Concat(Categories.Select(category => OfCategory(weights, category))))
        .OrderByDescending(term => term.Importance);

    /// <summary>For each score, its largest weights side by side.</summary>
    public IEnumerable<Figure> Largest()
    {
        foreach (var weights in SingleSlots.Length == 0 ? [] : _scores)
        {
            var scaled = SingleSlots.Select(slot => Scaled(weights[slot], Math.Sqrt(_squares[slot])));
            Bar[] bars = [.. scaled.OrderByDescending(bar => Math.Abs(bar.Mean)).Take(MostDrawn)];
            var chart = BarChart.Of(bars, baseline: 0) with { Below = "Weight times the feature's spread" };
            var title = weights[0].ClassName is { } name ? $"Largest weights for {Phrase.Quote(name)}" : null;
            yield return new Figure(title ?? "Largest weights", [chart], bars);
        }
    }

    private static Bar Scaled(WeightEstimate weight, double spread) =>
        new(weight.Name, spread * weight.Mean, spread * weight.Lower, spread * weight.Upper);

    private static string Words(Bar bar) =>
        $"{Phrase.Figure(bar.Mean, 3)} ({Phrase.Figure(bar.Lower, 3)} to {Phrase.Figure(bar.Upper, 3)})";

    private TermView OfSlot(WeightEstimate weight, int slot)
    {
        var (median, spread) = (_posterior.State.Scaling.Centres[slot], Math.Sqrt(_squares[slot]));
        var doubt = _posterior.HasReliableErrors && !weight.IsReliable ? " This band may miss the truth." : "";
        var isFlag = _posterior.State.Scaling.Spreads[slot] == 1 && median is 0 or 1 && spread < 1;
        var rows = isFlag
            ? $"It is {Phrase.Figure(median)} in all but about {Phrase.Percent(_squares[slot])} of the rows."
            : $"The rows lie around {Phrase.Figure(median, 4)}, with a spread of {Phrase.Figure(spread, 2)}.";
        var summary = $"{Words(Scaled(weight, 1))} for each unit.{doubt} {rows}";
        return new TermView(weight.Name, weight.ClassName, Math.Abs(weight.Mean) * spread, summary);
    }

    private TermView OfCategory(WeightEstimate[] weights, Category category)
    {
        var variable = new Variable(category.Start, category.Levels);
        var names = VariableNames.Of(variable, _posterior, _model.Parts.Payloads.HasColumn);
        double ShareOf(int slot) =>
            Math.Clamp(_posterior.State.Scaling.Centres[slot] == 0 ? _squares[slot] : 1 - _squares[slot], 0, 1);
        Bar BarOf(int slot, string level) => Scaled(weights[slot], 1) with { Name = level, Share = ShareOf(slot) };

        Bar[] levels = [.. variable.Slots.Zip(names.Levels, BarOf)];
        var mean = levels.Sum(level => level.Share * level.Mean);
        var variance = levels.Sum(level => level.Share * level.Mean * level.Mean) - (mean * mean);
        var (lowest, highest) = (levels.MinBy(level => level.Mean)!, levels.MaxBy(level => level.Mean)!);
        var summary = $"from {Words(lowest)} at {lowest.Name} to {Words(highest)} at {highest.Name}";
        var view = new TermView(names.Name, weights[0].ClassName, Math.Sqrt(Math.Max(variance, 0)), summary);
        return view with { Draw = () => Figure.OfLevels(view.Title, levels, baseline: 0) };
    }
}
