using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>A margin of a ladder's variable, and where the rows of the search lie on it.</summary>
internal sealed class Rung(Ladder ladder, Margin margin)
{
    private readonly ConcurrentDictionary<Rung, short[]> _nearestTo = new(concurrencyLevel: 1, capacity: 7);
    private Place[]? _places;
    private short[]? _nearest;

    public Ladder Ladder => ladder;

    public Margin Margin => margin;

    /// <summary>Its place in the ladder, or -1 if it is not one of the nested rungs.</summary>
    public int Height => Array.IndexOf(ladder.Rungs, this);

    /// <summary>The place of each of the ladder's values, and then of a missing one.</summary>
    public Place[] Places => _places ??= FindPlaces();

    /// <summary>The place that each row is nearest to.</summary>
    public short[] Nearest => _nearest ??= FindNearest();

    /// <summary>The place that each of a finer rung's is nearest to.</summary>
    public short[] NearestTo(Rung finer) => _nearestTo.GetOrAdd(
        finer,
        static (finer, own) =>
            [.. Enumerable.Range(0, finer.Margin.Count).Select(at => NearestAt(own.Locate(finer.Margin.ValueAt(at))))],
        margin);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static short NearestAt(Place place) => (short)(place.Knot + (place.Fraction > 0.5f ? 1 : 0));

    /// <summary>By one walk along the values and the knots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Place[] FindPlaces()
    {
        var (values, knots) = (ladder.Values, margin.Knots);
        var places = new Place[values.Length + 1];
        for (int rank = 0, knot = 0; rank < values.Length; rank++)
        {
            while (knot + 1 < knots.Count && values[rank] >= knots.Values[knot + 1])
            {
                knot++;
            }

            places[rank] = knots.From(knot, values[rank]);
        }

        places[^1] = margin.Locate(float.NaN);
        return places;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private short[] FindNearest()
    {
        var (places, ranks) = (Places, ladder.Ranks);
        var nearest = new short[ranks.Length];
        for (var i = 0; i < nearest.Length; i++)
        {
            nearest[i] = NearestAt(places[ranks[i]]);
        }

        return nearest;
    }
}
