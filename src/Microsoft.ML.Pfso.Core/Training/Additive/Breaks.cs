using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Finds where a feature's effect jumps: at a threshold, or on both sides of a value with an effect of its own. A
/// smooth curve leaves residuals of opposite signs on the two sides of a jump.
/// </summary>
internal static class Breaks
{
    private const int MostBreaks = 16;

    // The residuals on each side are summed over these shares of the rows, so that a small jump and a lone value show.
    private static readonly double[] Windows = [1 / 16.0, 1 / 64.0, 1 / 256.0];

    // In nats, besides the log of the number of places where a jump could be.
    private const double LeastEvidence = 4;

    /// <summary>The two values around each jump in rising order, and about their evidence in nats.</summary>
    /// <param name="ladder">The feature.</param>
    /// <param name="sums">The sums of the residuals at each of its values.</param>
    /// <param name="designEffect">How many rows are worth one.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (float[] Values, double Nats) Find(Ladder ladder, Residual[] sums, double designEffect)
    {
        var count = ladder.Values.Length;
        var running = new (double Slope, double Precision, double Squares)[count + 1];
        for (var rank = 0; rank < count; rank++)
        {
            var (slope, precision, squares) = running[rank];
            var own = sums[rank];
            running[rank + 1] = (slope + own.Slope, precision + own.Precision, squares + own.SquaredSlopes);
        }

        var least = 2 * designEffect * (Math.Log(count) + LeastEvidence);
        var found = new List<Jump>();
        foreach (var share in Windows)
        {
            var window = share * running[^1].Precision;
            for (int edge = 1, from = 0, to = 1; edge < count; edge++)
            {
                while (from < edge - 1 && running[edge].Precision - running[from + 1].Precision >= window)
                {
                    from++;
                }

                while (to <= edge || (to < count && running[to].Precision - running[edge].Precision < window))
                {
                    to++;
                }

                var (below, belowVariance) = MeanOf(running[from], running[edge]);
                var (above, aboveVariance) = MeanOf(running[edge], running[to]);
                var score = (above - below) * (above - below) / (belowVariance + aboveVariance);
                if (score > least)
                {
                    found.Add(new Jump(edge, from, to, score));
                }
            }
        }

        found = Strongest(found);
        var edges = found.SelectMany(jump => ladder.Values[(jump.Edge - 1)..(jump.Edge + 1)]);
        return ([.. edges.Distinct().Order()], found.Sum(jump => jump.Score) / 2 / designEffect);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (double Mean, double Variance) MeanOf(
        (double Slope, double Precision, double Squares) from, (double Slope, double Precision, double Squares) to)
    {
        var precision = to.Precision - from.Precision;
        var squares = Math.Max(to.Squares - from.Squares, precision);
        return ((to.Slope - from.Slope) / precision, squares / (precision * precision));
    }

    /// <summary>
    /// A jump shows at the edges near it too, so one whose windows hold a stronger one is passed over.
    /// </summary>
    private static List<Jump> Strongest(List<Jump> found)
    {
        var chosen = new List<Jump>();
        foreach (var jump in found.OrderByDescending(jump => jump.Score))
        {
            if (chosen.Count < MostBreaks && !chosen.Exists(other => jump.Holds(other) || other.Holds(jump)))
            {
                chosen.Add(jump);
            }
        }

        return chosen;
    }

    /// <summary>A jump just below the value at <paramref name="Edge"/>, and the ends of its windows.</summary>
    private readonly record struct Jump(int Edge, int From, int To, double Score)
    {
        public bool Holds(Jump other) => other.Edge > From && other.Edge < To;
    }
}
