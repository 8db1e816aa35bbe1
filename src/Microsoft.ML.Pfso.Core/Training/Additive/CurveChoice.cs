using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Gives every feature a line, and curves to as many as can be afforded.</summary>
internal static class CurveChoice
{
    private const int MostScreened = 1024;

    public static CandidateModel Run(
        CandidateModels models,
        ColumnRange[] ranges,
        TermSizes sizes,
        TermWishes wishes,
        (Objective Objective, LabelSummary Labels) start,
        List<string> notes)
    {
        var store = models.Store;
        var functions = sizes.FunctionsFor(ranges.Count(range => range.HasMiddle));
        var axes = AxisSurvey.Measure(store, ranges, _ => TermSizes.IntervalsFor(functions), models.Workers);
        axes = Array.ConvertAll(axes, axis => wishes.Trends.Contains(axis.Slot) ? WithTrend(axis) : axis);
        int ColumnsOf(Axis axis) => Math.Min(functions, axis.Knots.Intervals);
        var isDense = axes.Sum(axis => axis.LineCount) <= TermSizes.MostDenseLines;
        var wanting = Array.FindAll(axes, axis => axis.CanCurve && !wishes.StraightSlots.Contains(axis.Slot));

        // Rows say little of a log of odds where it is extreme, so a steep end would be a guess.
        var mayBeSteep = !start.Objective.Likelihood.HasClasses;
        Axis Curved(Axis axis) => axis.WithCurve(functions, mayBeSteep && ColumnsOf(axis) >= Basis.FewestForPowers);
        Design With(HashSet<Axis> curved)
        {
            var own = Array.ConvertAll(axes, axis => curved.Contains(axis) ? Curved(axis) : axis);
            return new Design(store.Width, own, pairs: [], grids: [], isDense)
            {
                LacksCurves = curved.Count < wanting.Length,
            };
        }

        if (wanting.Sum(ColumnsOf) <= Design.MostCurveColumns)
        {
            return models.First(With([.. wanting]), start.Objective, start.Labels, sizes.MostColumns(axes, functions));
        }

        var straight = models.First(With([]), start.Objective, start.Labels, sizes.MostColumns(axes, functions));
        var chosen = BestOf(wanting, straight, models, ColumnsOf);
        notes.Add(
            Invariant($"Curves for all {wanting.Length:N0} features would be too dear, so the {chosen.Count:N0} ")
            + "that gain most have one, and the rest are straight.");

        return models.Next(straight, With(chosen));
    }

    /// <summary>A line that a user asked for carries on to each side, as far again as the rows range.</summary>
    private static Axis WithTrend(Axis axis)
    {
        var (least, most) = ((double)axis.Knots.Values[0], (double)axis.Knots.Values[^1]);
        static float Finite(double value) => (float)Math.Clamp(value, float.MinValue, float.MaxValue);
        return axis.CanCurve ? axis.Reaching(Finite((2 * least) - most), Finite((2 * most) - least)) : axis;
    }

    private static HashSet<Axis> BestOf(
        Axis[] wanting, CandidateModel straight, CandidateModels models, Func<Axis, int> columnsOf)
    {
        // A feature that has one value in nearly every row has few rows to show a curve.
        Axis[] mostVaried = [.. wanting.OrderBy(axis => axis.Shares.Max()).Take(MostScreened)];
        var chosen = new HashSet<Axis>();
        var room = Design.MostCurveColumns;
        var ranked = Screening.Curves(straight, models, mostVaried).OrderByDescending(c => c.Evidence).ToList();
        foreach (var candidate in ranked[..Screening.CountBeyondChance(ranked, alreadyIn: 0)])
        {
            room -= columnsOf(candidate.First);
            if (room >= 0)
            {
                chosen.Add(candidate.First);
            }
        }

        return chosen;
    }
}
