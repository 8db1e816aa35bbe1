namespace Microsoft.ML.Pfso;

/// <summary>A design's prior: each term has a variance of its own, pulled towards one that its kind shares.</summary>
internal static class DesignPrior
{
    // The families. A curve's broad shape and each octave of its detail have a variance, so that it can be smooth.
    private const int Shapes = 0;
    private const int Details = 1;
    private const int Pairs = 2;
    private const int Grids = 3;
    private const int FunctionsInShape = 4;

    // With weights of variance 1, about how much a curve or a pair varies over the rows.
    private const double CurveVariance = 0.8;
    private const double PairVariance = 0.5;
    private const double GridVariance = 0.5;

    // At their unit widths, all the curves together vary a score by this much, and so do all the pairs. That is little,
    // so that curves can shrink to nothing, but learning starts far wider.
    private const double ScoreVariance = 0.01;
    private const double FirstWidthInUnits = 10;

    public static Prior For(Design design, double? width, Category[] categories, int scores, PrecisionForm form)
    {
        var groups = new List<PriorGroup>();
        foreach (var (c, component) in design.Components.Index())
        {
            var (start, count) = design.ColumnsOf(c);
            if (component is not Axis axis)
            {
                groups.Add(new PriorGroup(start, count, component is Pair ? Pairs : Grids));
                continue;
            }

            start += axis.LineCount;
            groups.AddRange(axis.PowerCount > 0 ? [new PriorGroup(start, axis.PowerCount, Shapes)] : []);
            var cosines = axis.CurveCount - axis.PowerCount;
            for (int first = 0, end = FunctionsInShape; first < cosines; first = end, end *= 2)
            {
                var functions = Math.Min(end, cosines) - first;
                groups.Add(new PriorGroup(start + axis.PowerCount + first, functions, first == 0 ? Shapes : Details));
            }
        }

        var curveWidth = UnitWidth(design.Axes.Count(axis => axis.CurveCount > 0), CurveVariance);
        double[] unitWidths =
        [
            curveWidth,
            curveWidth,
            UnitWidth(design.Pairs.Length, PairVariance),
            UnitWidth(design.Grids.Length, GridVariance),
        ];

        var mean = new double[scores * (design.ColumnCount + 1)];
        var levels = LevelColumns(design, categories).Select(run => (scores * run.Start, scores * run.Count));
        PriorGroup ForAllScores(PriorGroup group) => new(scores * group.Start, scores * group.Count, group.Family);
        return Prior.For(mean, design.LineMeanSquare, width, form)
            .WithGroups([.. groups.Select(ForAllScores)], unitWidths, FirstWidthInUnits)
            .WithScores(scores)
            .WithCategories(categories, levels);
    }

    /// <summary>A first prior, with what has been learnt of the weights that an earlier one had too.</summary>
    /// <param name="earlier">The earlier prior.</param>
    /// <param name="first">The first prior of another design.</param>
    /// <param name="sources">For each of its weights, the index in the earlier prior, or -1.</param>
    public static Prior Following(Prior earlier, Prior first, int[] sources)
    {
        if (earlier.Groups is not var (groups, families) || first.Groups is null)
        {
            return first;
        }

        var variances = first.Variances!.ToArray();
        for (var j = 0; j < variances.Length; j++)
        {
            variances[j] = sources[j] < 0 ? variances[j] : earlier.Variances![sources[j]];
        }

        var kept = first.Groups.Families.ToArray();
        foreach (var family in groups.Select(group => group.Family).Distinct())
        {
            kept[family] = kept[family] with { Width = families[family].Width };
        }

        var effects = sources[..^first.Biases].Select(source => source < 0 ? 1 : (float)earlier.DesignEffect(source));
        return first with
        {
            Width = earlier.Width,
            Variances = variances,
            DesignEffects = earlier.DesignEffects is null ? null : [.. effects],
            Groups = first.Groups with { Families = kept },
        };
    }

    /// <summary>A level that varies has one column, unless it is more than a flag.</summary>
    private static IEnumerable<(int Start, int Count)> LevelColumns(Design design, Category[] categories) => categories
        .Select(category => Enumerable.Range(category.Start, category.Levels).Select(design.IndexOf))
        .Select(axes => axes.Where(axis => axis >= 0).Select(design.ColumnsOf).ToArray())
        .Where(columns => columns.Length > 0 && columns.All(own => own.Count == 1))
        .Select(columns => (columns[0].Start, columns.Length));

    private static double UnitWidth(int terms, double variance) =>
        Math.Sqrt(ScoreVariance / variance / Math.Max(terms, 1));
}
