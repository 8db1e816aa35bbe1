namespace Microsoft.ML.Pfso;

/// <summary>
/// The grids of two or three variables that are worth a look, each as a rung of every variable: new coarse ones, and
/// those that the model has, made finer or joined by one more variable.
/// </summary>
internal static class GridCandidates
{
    // Three variables can matter together with no trace in any two, so all triples of this many are looked at.
    private const int MostInAllTriples = 10;

    private static readonly (int First, int Second)[] PairHeights = [(0, 0), (1, 1), (2, 2), (3, 3), (1, 4), (4, 1)];
    private static readonly int[] TripleHeights = [0, 1, 2];
    private static readonly int[] JoiningHeights = [0, 2];
    private static readonly int[] Climbs = [1, 2];

    /// <param name="ladders">The variables, the strongest first.</param>
    /// <param name="present">The rungs of the model's grids, and those that stand for its pairs.</param>
    public static IEnumerable<Rung[]> Of(Ladder[] ladders, IEnumerable<Rung[]> present) => Pairs(ladders)
        .Concat(Triples([.. ladders.Take(MostInAllTriples)]))
        .Concat(present.SelectMany(rungs => Finer(rungs).Concat(Joined(rungs, ladders))))
        .Select(InSlotOrder)
        .DistinctBy(KeyOf);

    public static (Rung, Rung, Rung) KeyOf(Rung[] rungs) => (rungs[0], rungs[rungs.Length / 2], rungs[^1]);

    private static Rung[] InSlotOrder(Rung[] rungs)
    {
        Array.Sort(rungs, (one, other) => one.Ladder.Variable.Slot - other.Ladder.Variable.Slot);
        return rungs;
    }

    private static IEnumerable<Rung[]> Pairs(Ladder[] ladders) =>
        from second in ladders
        from first in ladders.TakeWhile(ladder => ladder != second)
        from rungs in PairsOf(first, second)
        select rungs;

    private static IEnumerable<Rung[]> PairsOf(Ladder first, Ladder second)
    {
        foreach (var heights in PairHeights)
        {
            foreach (var one in WithPresence(first, heights.First))
            {
                foreach (var other in WithPresence(second, heights.Second))
                {
                    yield return [one, other];
                }
            }
        }
    }

    private static IEnumerable<Rung[]> Triples(Ladder[] ladders) =>
        from third in ladders
        from second in ladders.TakeWhile(ladder => ladder != third)
        from first in ladders.TakeWhile(ladder => ladder != second)
        from height in TripleHeights
        select new[] { first[height], second[height], third[height] };

    private static IEnumerable<Rung[]> Finer(Rung[] rungs) =>
        from side in Enumerable.Range(0, rungs.Length > 1 ? rungs.Length : 0)
        from climb in Climbs
        select rungs.Select((rung, at) => at == side ? rung.Ladder[rung.Height + climb] : rung).ToArray();

    private static IEnumerable<Rung[]> Joined(Rung[] rungs, Ladder[] ladders) =>
        from ladder in ladders
        where rungs.Length < Lattice.MostMargins && Array.TrueForAll(rungs, rung => rung.Ladder != ladder)
        from height in JoiningHeights
        from other in WithPresence(ladder, height)
        select rungs.Append(other).ToArray();

    private static Rung[] WithPresence(Ladder ladder, int height) =>
        ladder.Presence is { } presence ? [ladder[height], presence] : [ladder[height]];
}
