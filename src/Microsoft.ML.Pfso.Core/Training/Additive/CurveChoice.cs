using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Gives every feature a line, and curves to as many as can be afforded.</summary>
internal static class CurveChoice
{
    private const int MostScreened = 1024;

    public static CandidateModel Run(
        CandidateModels models, TermSizes sizes, TermWishes wishes, Objective objective, List<string> notes)
    {
        var store = models.Store;
        var ranges = ColumnRange.Of(store, models.Workers);
        var intervals = sizes.IntervalsFor(ranges.Count(range => range.HasMiddle));
        var axes = AxisSurvey.Measure(store, ranges, intervals, models.Workers);
        var isDense = axes.Sum(axis => axis.LineCount) <= TermSizes.MostDenseLines;
        Design With(HashSet<Axis> curved)
        {
            var own = Array.ConvertAll(axes, axis => curved.Contains(axis) ? axis.WithCurve() : axis);
            return new Design(store.Width, own, pairs: [], isDense);
        }

        var wanting = Array.FindAll(axes, axis => axis.CanCurve && !wishes.StraightSlots.Contains(axis.Slot));
        if (wanting.Sum(axis => axis.Knots.Intervals) <= TermSizes.MostCurveColumns)
        {
            return models.First(With([.. wanting]), objective, sizes.MostColumns(axes));
        }

        var straight = models.First(With([]), objective, sizes.MostColumns(axes));
        var chosen = BestOf(wanting, straight, models);
        notes.Add(
            Invariant($"Curves for all {wanting.Length:N0} features would be too dear, so the {chosen.Count:N0} ")
            + "that gain most have one, and the rest are straight.");

        return models.Next(straight, With(chosen));
    }

    private static HashSet<Axis> BestOf(Axis[] wanting, CandidateModel straight, CandidateModels models)
    {
        // A feature that has one value in nearly every row has few rows to show a curve.
        Axis[] mostVaried = [.. wanting.OrderBy(axis => axis.Shares.Max()).Take(MostScreened)];
        var chosen = new HashSet<Axis>();
        var room = TermSizes.MostCurveColumns;
        var ranked = Screening.Curves(straight, models, mostVaried).OrderByDescending(c => c.Evidence).ToList();
        foreach (var candidate in ranked[..Screening.CountBeyondChance(ranked, alreadyIn: 0)])
        {
            room -= candidate.First.Knots.Intervals;
            if (room >= 0)
            {
                chosen.Add(candidate.First);
            }
        }

        return chosen;
    }
}
