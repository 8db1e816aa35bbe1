namespace Microsoft.ML.Pfso;

/// <summary>
/// Gives a posterior's curves ramps out to an update's values that lie beyond their knots. A ramp is 0 for every
/// earlier row, so what those rows said stays exact.
/// </summary>
internal static class Widening
{
    // Each ramp adds this share to the range, so a feature that keeps growing needs few.
    private const double Growth = 0.25;
    private const int MostRampsAtOnce = 6;

    // A value within this share of the range from its end needs no ramp.
    private const double Tolerance = 0.02;

    public static PosteriorState To(ColumnRange[] ranges, PosteriorState state)
    {
        var design = state.Additive!.Design;
        var canWiden = design is { IsDense: true, IsBeforeFormat5: false };
        var scoresInMatrix = state.Gaussian.Form.HasExactCavities ? state.Prior.Biases : 1;
        var room = canWiden ? (DenseGaussian.MostFeatures / scoresInMatrix) - design.ColumnCount : 0;
        Axis[] axes = [.. design.Axes];
        for (var a = 0; a < axes.Length; a++)
        {
            if (axes[a] is { CurveCount: > 0 } axis && room >= 2 * MostRampsAtOnce)
            {
                axes[a] = WithRamps(axis, ranges[axis.Slot]);
                room -= axes[a].ColumnCount - axis.ColumnCount;
            }
        }

        return axes.SequenceEqual(design.Axes) ? state : On(design.With(axes), state);
    }

    private static Axis WithRamps(Axis axis, ColumnRange range)
    {
        var (first, last) = (axis.Knots.Values[0], axis.Knots.Values[^1]);
        var below = Ends(last, first, range.Least, Axis.MostRamps - axis.Knots.Low);
        var above = Ends(first, last, range.Most, Axis.MostRamps - axis.Knots.HighRamps);
        return below.Count + above.Count == 0 ? axis : axis.WithRamps([.. below.Order()], [.. above]);
    }

    /// <summary>The knots that take a range from one of its edges out to a value.</summary>
    private static List<float> Ends(double origin, float edge, float value, int room)
    {
        var ends = new List<float>();
        room = Math.Min(room, MostRampsAtOnce);
        bool IsPast(float end) => (value - origin) / (end - origin) > 1 + Tolerance;
        while (ends.Count < room && IsPast(edge))
        {
            var next = (float)(edge + (Growth * (edge - origin)));
            var isLast = ends.Count == room - 1 && IsPast(next);
            ends.Add(edge = isLast || next == edge || !float.IsFinite(next) ? value : next);
        }

        return ends;
    }

    /// <summary>The new weights are lines to the prior, and independent of the rest.</summary>
    private static PosteriorState On(Design wider, PosteriorState state)
    {
        var design = state.Additive!.Design;
        int[] columns = [.. SourcesOf(wider, design), design.ColumnCount];
        var sources = Rearranging.ForScores(columns, state.Prior.Biases);
        var prior = state.Prior.Rearranged(sources);
        var precision = state.Gaussian.Precision.Rearranged(sources, ofNew: j => 1 / prior.Variance(j));
        var widened = state with
        {
            Scaling = Scaling.Centring(Rearranging.Of(state.Scaling.Centres, columns[..^1])),
            Gaussian = precision.Around(Rearranging.Of(state.Gaussian.Mean, sources)),
            ConstrainedMean = state.ConstrainedMean is { } own ? Rearranging.Of(own, sources) : null,
            Prior = prior,
            ExcessMeat = state.ExcessMeat?.Rearranged(sources),
            Groups = state.Groups?.Rearranged(sources),
            Moments = state.Moments?.Rearranged(columns),
            Sample = state.Sample?.Rearranged(sources),
        };

        return widened.With(Terms.FollowingAxes(wider));
    }

    /// <summary>For each column, its index in the earlier design, or -1.</summary>
    private static List<int> SourcesOf(Design wider, Design design)
    {
        List<int> sources = [.. Enumerable.Range(0, design.ColumnCount)];
        foreach (var (a, axis) in wider.Axes.Index())
        {
            // The line comes first, then the low ramps from the outermost, and then the high ones from the innermost.
            var (knots, afterLine) = (design.Axes[a].Knots, wider.ColumnsOf(a).Start + 1);
            var afterHigh = afterLine + axis.Knots.Low + knots.HighRamps;
            if (axis != design.Axes[a])
            {
                sources.InsertRange(afterLine, Enumerable.Repeat(-1, axis.Knots.Low - knots.Low));
                sources.InsertRange(afterHigh, Enumerable.Repeat(-1, axis.Knots.HighRamps - knots.HighRamps));
            }
        }

        return sources;
    }
}
