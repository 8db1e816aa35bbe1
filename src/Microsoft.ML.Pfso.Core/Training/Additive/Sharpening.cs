using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Gives single features what their residuals ask for: more basis functions, a weight for each value, or jumps. They
/// stay if they lower the leave-one-out cost by more than choosing them could.
/// </summary>
internal sealed class Sharpening(CandidateModels models, SearchRows rows, ColumnRange[] ranges)
{
    private const int Rounds = 4;
    private const int MostFunctions = 128;
    private const int MostGrowth = 4;

    // Detail that is finer than any curve gets a grid, if it has this many times the evidence of the bar and any jumps.
    private const double ManyBars = 3;

    public CandidateModel Run(CandidateModel model)
    {
        for (var round = 0; round < Rounds && Sharpened(model) is { } better; round++)
        {
            model = better;
        }

        return model;
    }

    /// <summary>The sums of some rising values, each at its nearest knot, which one walk along both finds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Residual[] SumsAt(Rung rung, float[] values, Residual[] byValue)
    {
        var knots = rung.Margin.Knots.Values;
        var sums = new Residual[knots.Length];
        for (int rank = 0, knot = 0; rank < values.Length; rank++)
        {
            while (knot + 1 < knots.Length && values[rank] > (knots[knot] / 2) + (knots[knot + 1] / 2))
            {
                knot++;
            }

            sums[knot] += byValue[rank];
        }

        return sums;
    }

    /// <summary>Null if nothing more helps.</summary>
    private CandidateModel? Sharpened(CandidateModel model)
    {
        const long WorkPerRow = 200;
        var design = model.Design;
        rows.Follow(model);
        var ladders = rows.LaddersOf([.. design.Axes.Where(axis => axis.CurveCount > 0).Select(axis => axis.Variable)]);
        var bar = Math.Log(ladders.Sum(ladder => ladder.Rungs.Length)) + CandidateModels.ClearEvidence;
        var work = WorkPerRow * rows.Count;
        var wants = models.Workers.Map(ladders, work, ladder => WantOf(ladder, model, bar));
        var room = TermSizes.MostRoomIn(design);
        var functions = new Dictionary<int, int>();
        var grids = new List<CandidateGrid>();
        foreach (var want in wants.OrderByDescending(want => want.Nats))
        {
            foreach (var rung in want.Grids.Where(rung => rung.Margin.Count <= room))
            {
                grids.Add(new CandidateGrid(rows.GridOf([rung]), Variance: null));
                room -= rung.Margin.Count;
            }

            var more = want.Functions - want.Axis.CurveCount;
            if (more > 0 && more <= room)
            {
                functions.Add(want.Axis.Slot, want.Functions);
                room -= more;
            }
        }

        return functions.Count + grids.Count == 0
            ? null
            : models.WithGrids(model, design.With(Refined(design, functions)), grids, bar, functions.Count);
    }

    private Want WantOf(Ladder ladder, CandidateModel model, double bar)
    {
        var axis = model.Design.AxisOf(ladder.Variable.Slot)!;
        var designEffect = model.DesignEffect([ladder.Variable]);
        Residual[][] byValue = [.. Enumerable.Range(0, rows.Scores).Select(score => rows.SumsByValue(ladder, score))];
        var finest = ladder.Rungs[^1];
        var atFinest = Array.ConvertAll(byValue, sums => SumsAt(finest, ladder.Values, sums));
        double NatsOf(Rung rung) => rows
            .EvidenceOf([.. atFinest.SelectMany(sums => SumsAt(rung, finest.Margin.Knots.Values, sums))], designEffect)
            .Nats;
        var (best, nats) = ladder.Rungs.Select(rung => (Rung: rung, Nats: NatsOf(rung))).MaxBy(own => own.Nats);
        var (breaks, ofBreaks) =
            byValue.Select(sums => Breaks.Find(ladder, sums, designEffect)).MaxBy(own => own.Nats);
        var wanted = Math.Clamp(best.Margin.Knots.Intervals, 2 * axis.CurveCount, MostGrowth * axis.CurveCount);
        var hasEveryValue = best.Margin.Knots.Count == ladder.Values.Length;
        var weighsEachValue = nats > bar && hasEveryValue;
        var isBeyondCurve = best.Margin.Knots.Intervals >= MostFunctions && nats > ManyBars * (bar + ofBreaks);
        List<Rung> grids = weighsEachValue || isBeyondCurve ? [best] : [];
        if (breaks.Length > 0 && !weighsEachValue)
        {
            grids.Add(ladder.RungAt(breaks));
        }

        var functions = Math.Min(wanted, Math.Min(MostFunctions, ladder.Values.Length / 2));
        return new Want(axis, nats, nats > bar ? functions : 0, grids);
    }

    private Axis[] Refined(Design design, Dictionary<int, int> functions)
    {
        int IntervalsOf(int slot) => TermSizes.IntervalsFor(functions.GetValueOrDefault(slot));
        Axis[] axes = [.. design.Axes];
        var finer = functions.Count == 0 ? [] : AxisSurvey.Measure(models.Store, ranges, IntervalsOf, models.Workers);
        foreach (var axis in finer)
        {
            var hasPowers = design.AxisOf(axis.Slot)!.PowerCount > 0;
            axes[design.IndexOf(axis.Slot)] = axis.WithCurve(functions[axis.Slot], hasPowers);
        }

        return axes;
    }

    /// <summary>What one feature's residuals ask for, and how strongly.</summary>
    private sealed record Want(Axis Axis, double Nats, int Functions, List<Rung> Grids);
}
