namespace Microsoft.ML.Pfso;

/// <summary>A term that a draft lacks, and the log of the Bayes factor in its favour.</summary>
internal sealed record Candidate(Axis First, Axis Second, double Evidence);

/// <summary>
/// Judges many terms without fitting any, by how hard a draft's rows pull on their waves. One product of matrices gives
/// the pull on every pair's columns at once, and another their precision.
/// </summary>
internal static class Screening
{
    private const int Order = 3;
    private const int MostBlocksAtOnce = 16;

    // The prior variances that are tried, as multiples of the one at which the smoothest column is half determined.
    private static readonly double[] Variances = [1, 4, 16, 64, 256, 1024, 4096];

    /// <summary>Each feature's curve, as a candidate with that feature twice.</summary>
    public static List<Candidate> Curves(Draft draft, Drafts drafts, Axis[] axes)
    {
        var waves = new WaveColumns(axes, Order);
        var size = waves.ColumnCount + 1;
        var pulls = Sum(draft, drafts, waves, size, (block, sites, sum) => block.AddRows(sites.Slope, sum));
        var precisions = Sum(draft, drafts, waves, size, (block, sites, sum) => block.AddSquares(sites.Precision, sum));
        return [.. axes.Select((axis, a) => new Candidate(axis, axis, Evidence([.. waves.Of(a)], pulls, precisions)))];
    }

    public static List<Candidate> Pairs(Draft draft, Drafts drafts, Axis[] axes)
    {
        var waves = new WaveColumns(axes, Order);
        var size = waves.ColumnCount + 1;
        var squares = waves with { IsSquared = true };
        var pulls = Sum(draft, drafts, waves, size * size, (block, sites, sum) =>
            block.AddOuterProducts(sites.Slope, sum));

        var precisions = Sum(draft, drafts, squares, size * size, (block, sites, sum) =>
            block.AddOuterProducts(sites.Precision, sum));

        var candidates = new List<Candidate>();
        for (var b = 0; b < axes.Length; b++)
        {
            for (var a = 0; a < b; a++)
            {
                int[] cells = [.. waves.Of(b).SelectMany(row => waves.Of(a).Select(column => (row * size) + column))];
                candidates.Add(new Candidate(axes[a], axes[b], Evidence(cells, pulls, precisions)));
            }
        }

        return candidates;
    }

    /// <summary>
    /// The k-th best of m candidates must have a Bayes factor over m / k, as it would need if k of them were real. So
    /// where many terms matter the bar is low, and where none does it is high.
    /// </summary>
    public static int CountBeyondChance(List<Candidate> ranked, int alreadyIn)
    {
        var total = (double)ranked.Count + alreadyIn;
        var count = ranked.Count;
        while (count > 0 && !(ranked[count - 1].Evidence > Math.Log(total / (count + alreadyIn))))
        {
            count--;
        }

        return count;
    }

    /// <summary>It takes a term's columns to be independent, and the best of a few prior variances.</summary>
    private static double Evidence(int[] columns, double[] pulls, double[] precisions)
    {
        var best = double.NegativeInfinity;
        foreach (var multiple in Variances)
        {
            var variance = multiple / precisions[columns[0]];
            var evidence = 0.0;
            foreach (var j in columns)
            {
                var narrowing = 1 + (variance * precisions[j]);
                evidence += ((pulls[j] * pulls[j] * variance / narrowing) - Math.Log(narrowing)) / 2;
            }

            best = evidence > best ? evidence : best;
        }

        return best;
    }

    /// <summary>Adds up something of each block of waves, with the draft's sites for the same rows.</summary>
    private static double[] Sum(
        Draft draft, Drafts drafts, WaveColumns waves, int length, Action<RowBlock, Sites, Span<double>> add)
    {
        var reading = new Reading(Scaling.Centring(new float[waves.ColumnCount]), Fences.None) { Expansion = waves };
        var stream = new RowSource(drafts.Store, reading, drafts.Workers).Open();

        // Batches must end where the draft's blocks do.
        var blocksAtOnce = (int)Math.Clamp(stream.MostRows / Kernels.TileLength, 1, MostBlocksAtOnce);
        var (total, part) = (new double[length], new double[length]);
        foreach (var chunk in draft.Rows.Chunk(blocksAtOnce))
        {
            var batch = stream.ReadExactly((int)RowBlock.RowsIn(chunk));
            var work = batch[0].LinearWork * length / batch[0].Size;
            drafts.Workers.Sum<double>(part, batch.Count, work, (b, sum) => add(batch[b], chunk[b].Sites, sum));
            Triangular.AddScaled(total, 1, part);
        }

        return total;
    }
}
