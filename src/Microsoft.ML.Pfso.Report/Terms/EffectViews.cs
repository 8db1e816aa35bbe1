namespace Microsoft.ML.Pfso.Report;

/// <summary>Chooses how each term of an additive model is drawn.</summary>
internal sealed class EffectViews(Effects effects)
{
    private const int MostSlices = 3;

    private double Baseline => effects.AreMultipliers ? 1 : 0;

    public IEnumerable<TermView> All() => effects.Terms.Select(term =>
    {
        var view = new TermView(term.Name, term.ClassName, term.Importance, term.Summary);
        return view with { Draw = () => Draw(term, view.Title) };
    });

    private Figure Draw(Effect term, string title)
    {
        TermAxis[] axes = [.. term.SlotNames.Select((_, index) => new TermAxis(term, index))];
        Bar BarOf(EffectPoint point) => new(
            string.Join(", ", axes.Select(own => own.NameAt(point))),
            point.Mean,
            point.Lower,
            point.Upper,
            point.Share);

        EffectPoint[] points = term.Missing is { } missing ? [.. term.Points, missing] : [.. term.Points];
        var numbers = Array.ConvertAll(points, BarOf);
        if (axes is [var only])
        {
            return only.IsCategory || only.IsFlag
                ? Figure.OfLevels(title, numbers, Baseline)
                : new Figure(title, [CurveOf(term, only)], numbers)
                {
                    Note = term.Missing is { } gap ? Describe(BarOf(gap)) : "",
                };
        }

        // The feature with the fewest places is the one to tell apart by colour, or by chart.
        axes = [.. axes.OrderBy(own => own.Names.Length)];
        var reached = Array.FindAll(points, point =>
            TermAxis.IsReached(point, points.Length) && axes.All(own => own.PlaceOf(point) >= 0));
        var charts = axes is [var first, var second] ? OfPair(reached, first, second) : OfTriple(reached, axes);
        var levels = axes.Any(own => own.HasMore) ? " Only the commonest levels are drawn." : "";
        var note = $"It comes on top of its features' own terms.{levels}";
        return new Figure(title, [.. charts], numbers) { Note = note };
    }

    private Chart CurveOf(Effect term, TermAxis axis) =>
        CurveChart.Of([term.PointsAmongRows], Baseline) with { Below = axis.Name };

    private static string Describe(Bar missing) =>
        $"Where it is missing, as in {Phrase.Percent(missing.Share)} of the rows: {Phrase.Figure(missing.Mean, 3)}, "
        + $"from {Phrase.Figure(missing.Lower, 3)} to {Phrase.Figure(missing.Upper, 3)}.";

    /// <summary>A chart for each of a few places of one feature, spread over those that have rows.</summary>
    private IEnumerable<Chart> OfTriple(EffectPoint[] points, TermAxis[] axes)
    {
        var slices = points.GroupBy(axes[0].PlaceOf).OrderBy(slice => slice.Key).ToList();
        var runs = slices.Chunk(Math.Max((slices.Count + MostSlices - 1) / MostSlices, 1));
        return
            from slice in runs.Select(run => run.MaxBy(own => axes[0].Shares[own.Key])!)
            from chart in OfPair([.. slice], axes[1], axes[2])
            let place = $"Where {axes[0].Name} is {axes[0].Names[slice.Key]}"
            select chart with { Above = chart.Above.Length == 0 ? place : $"{place}: {chart.Above}" };
    }

    private IEnumerable<Chart> OfPair(EffectPoint[] points, TermAxis fewer, TermAxis more)
    {
        if (points.Length == 0)
        {
            return [];
        }

        bool CanBeLevels(TermAxis own) =>
            (own.IsCategory || own.IsFlag) && own.Names.Length <= Chart.Colours.Length;
        bool CanBeAxis(TermAxis own) =>
            !own.IsCategory && !own.IsFlag && points.All(point => !float.IsNaN(own.ValueOf(point)));

        var (levels, axis) = CanBeLevels(fewer) && CanBeAxis(more) ? (fewer, more) : (more, fewer);
        if (CanBeLevels(levels) && CanBeAxis(axis))
        {
            var curves = points.GroupBy(levels.PlaceOf, point => point with { Value = axis.ValueOf(point) }).ToList();
            curves.Sort((a, b) => a.Key - b.Key);
            var chart = CurveChart.Of(curves.ConvertAll(curve => curve.ToArray()), Baseline);
            var legend = curves.ConvertAll(curve => levels.Names[curve.Key]);
            return [chart with { Above = levels.Name, Below = axis.Name, Legend = legend }];
        }

        // Names read best on the upright axis.
        var (across, up) = more.IsCategory ? (fewer, more) : (more, fewer);
        var cells = Array.ConvertAll(points, point => new GridCell(across.PlaceOf(point), up.PlaceOf(point), point));
        return [HeatMap.Of(cells, across, up, effects.AreMultipliers)];
    }
}
