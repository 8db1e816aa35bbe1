using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Judges grids from the residuals alone, with each row at its nearest node. The grids of the same variables share one
/// pass over the rows: it sums the residuals on their finest rungs, and each gathers its own sums from those.
/// </summary>
internal static class GridScreening
{
    public const int MostNodes = 2048;

    private const long WorkPerRow = 16;

    // Gathering from a node costs about as much as summing this many rows.
    private const int RowsPerNode = 4;

    public static int NodesIn(Rung[] rungs)
    {
        var nodes = 1L;
        foreach (var rung in rungs)
        {
            nodes *= rung.Margin.Count;
        }

        return (int)Math.Min(nodes, int.MaxValue);
    }

    public static VariableSet VariablesOf(Rung[] rungs) => new(
        rungs[0].Ladder.Variable,
        rungs.Length > 1 ? rungs[1].Ladder.Variable : null,
        rungs.Length > 2 ? rungs[2].Ladder.Variable : null);

    /// <summary>Two threads may both find a rung's nearest places, which does no harm.</summary>
    public static List<(Rung[] Rungs, NodeEvidence Evidence)> Of(
        IEnumerable<Rung[]> candidates, SearchRows rows, CandidateModel model, Workers workers)
    {
        Rung[][][] families = [.. candidates.GroupBy(VariablesOf).Select(family => family.ToArray())];
        var results = new NodeEvidence[families.Length][];
        workers.Run(families.Length, WorkPerRow * rows.Count, (_, start, end) =>
        {
            var room = new Residual[2 * rows.Scores * MostNodes];
            for (var f = start; f < end; f++)
            {
                results[f] = Judge(families[f], rows, model.DesignEffect(families[f][0]), room);
            }
        });

        return [.. families.Zip(results, (family, own) => family.Zip(own)).SelectMany(own => own)];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static NodeEvidence[] Judge(Rung[][] family, SearchRows rows, double designEffect, Residual[] room)
    {
        var finest = FinestOf(family);
        var (scores, fineNodes) = (rows.Scores, NodesIn(finest));
        var isShared = family.Length > 1 && fineNodes <= Math.Min(rows.Residuals[0].Length / RowsPerNode, MostNodes);
        var shared = room.AsSpan(scores * MostNodes, isShared ? scores * fineNodes : 0);
        if (isShared)
        {
            rows.SumNearest(finest, shared);
        }

        var evidence = new NodeEvidence[family.Length];
        for (var c = 0; c < family.Length; c++)
        {
            var nodes = NodesIn(family[c]);
            var sums = room.AsSpan(0, scores * nodes);
            for (var k = 0; isShared && k < scores; k++)
            {
                Gather(finest, shared[(k * fineNodes)..], family[c], sums.Slice(k * nodes, nodes));
            }

            if (!isShared)
            {
                rows.SumNearest(family[c], sums);
            }

            evidence[c] = rows.EvidenceOf(sums, designEffect);
        }

        return evidence;
    }

    private static Rung[] FinestOf(Rung[][] family)
    {
        Rung[] finest = [.. family[0]];
        foreach (var rungs in family)
        {
            for (var side = 0; side < finest.Length; side++)
            {
                finest[side] = rungs[side].Margin.Count > finest[side].Margin.Count ? rungs[side] : finest[side];
            }
        }

        return finest;
    }

    /// <summary>Adds each fine node's sums to those of the nearest coarse one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Gather(Rung[] fine, ReadOnlySpan<Residual> fineSums, Rung[] coarse, Span<Residual> sums)
    {
        var first = fine.Length > 2 ? coarse[0].NearestTo(fine[0]) : [0];
        var (second, last) = (coarse[^2].NearestTo(fine[^2]), coarse[^1].NearestTo(fine[^1]));
        var node = 0;
        sums.Clear();
        foreach (var one in first)
        {
            foreach (var other in second)
            {
                var line = sums[(((one * coarse[^2].Margin.Count) + other) * coarse[^1].Margin.Count)..];
                foreach (var place in last)
                {
                    line[place] += fineSums[node++];
                }
            }
        }
    }
}
