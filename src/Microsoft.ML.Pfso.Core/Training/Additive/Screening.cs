namespace Microsoft.ML.Pfso;

/// <summary>A term that a candidate model lacks, and the log of the Bayes factor in its favour.</summary>
internal sealed record CandidateTerm(Axis First, Axis Second, double Evidence);

/// <summary>
/// Judges many terms without fitting any, by a score test on their basis functions. One product of matrices gives the
/// gradient for every pair's columns at once, and another their precision.
/// </summary>
internal static class Screening
{
    private const int Order = 3;
    private const int MostBlocksAtOnce = 16;

    // The prior variances that are tried, as multiples of the one at which the smoothest column is half determined.
    private static readonly double[] Variances = [1, 4, 16, 64, 256, 1024, 4096];

    /// <summary>Each feature's curve, as a candidate with that feature twice.</summary>
    public static List<CandidateTerm> Curves(CandidateModel model, CandidateModels models, Axis[] axes)
    {
        var basis = new BasisColumns(axes, Order);
        var size = basis.ColumnCount + 1;
        var gradients = Sum(model, models, basis, size, (block, sites, sum) => block.AddRows(sites.Slope, sum));
        var precisions = Sum(model, models, basis, size, (block, sites, sum) => block.AddSquares(sites.Precision, sum));
        double EvidenceFor(int a) =>
            model.FreeShare * Evidence([.. basis.Of(a)], gradients, precisions, model.DesignEffect([axes[a].Variable]));
        return [.. axes.Select((axis, a) => new CandidateTerm(axis, axis, EvidenceFor(a)))];
    }

    public static List<CandidateTerm> Pairs(CandidateModel model, CandidateModels models, Axis[] axes)
    {
        var basis = new BasisColumns(axes, Order);
        var size = basis.ColumnCount + 1;
        var squares = basis with { IsSquared = true };
        var gradients = Sum(model, models, basis, size * size, (block, sites, sum) =>
            block.AddOuterProducts(sites.Slope, sum));

        var precisions = Sum(model, models, squares, size * size, (block, sites, sum) =>
            block.AddOuterProducts(sites.Precision, sum));

        var candidates = new List<CandidateTerm>();
        for (var b = 0; b < axes.Length; b++)
        {
            for (var a = 0; a < b; a++)
            {
                int[] cells = [.. basis.Of(b).SelectMany(row => basis.Of(a).Select(column => (row * size) + column))];
                var designEffect = model.DesignEffect([axes[a].Variable, axes[b].Variable]);
                var evidence = model.FreeShare * Evidence(cells, gradients, precisions, designEffect);
                candidates.Add(new CandidateTerm(axes[a], axes[b], evidence));
            }
        }

        return candidates;
    }

    /// <summary>
    /// The k-th best of m candidates must have a Bayes factor over m / k, as it would need if k of them were real. So
    /// where many terms matter the bar is low, and where none does it is high.
    /// </summary>
    public static int CountBeyondChance(List<CandidateTerm> ranked, int alreadyIn)
    {
        var total = (double)ranked.Count + alreadyIn;
        var count = ranked.Count;
        while (count > 0 && !(ranked[count - 1].Evidence > Math.Log(total / (count + alreadyIn))))
        {
            count--;
        }

        return count;
    }

    /// <summary>It takes a term's weights to be independent, and the best of a few prior variances.</summary>
    private static double Evidence(int[] columns, double[][] gradients, double[][] precisions, double designEffect)
    {
        var best = double.NegativeInfinity;
        var ofSmoothest = precisions.Average(own => own[columns[0]]);
        foreach (var multiple in Variances)
        {
            var variance = multiple / ofSmoothest;
            var evidence = 0.0;
            for (var score = 0; score < gradients.Length; score++)
            {
                foreach (var j in columns)
                {
                    var narrowing = 1 + (variance * precisions[score][j]);
                    var square = gradients[score][j] * gradients[score][j] / designEffect;
                    evidence += ((square * variance / narrowing) - Math.Log(narrowing)) / 2;
                }
            }

            best = evidence > best ? evidence : best;
        }

        return best;
    }

    /// <summary>
    /// Adds up something of each block of basis functions, with each score's sites for the same rows.
    /// </summary>
    private static double[][] Sum(
        CandidateModel model,
        CandidateModels models,
        BasisColumns basis,
        int length,
        Action<RowBlock, Sites, Span<double>> add)
    {
        var reading = new Reading(Scaling.Centring(new float[basis.ColumnCount]), Fences.None) { Expansion = basis };
        var stream = new RowSource(models.Store, reading, models.Workers).Open();

        // Batches must end where the candidate model's blocks do.
        var blocksAtOnce = (int)Math.Clamp(stream.MostRows / Kernels.TileLength, 1, MostBlocksAtOnce);
        var (totals, part) = (Array.ConvertAll(model.Sites, _ => new double[length]), new double[length]);
        for (var first = 0; first < model.Rows.Length; first += blocksAtOnce)
        {
            var batch = stream.ReadExactly((int)RowBlock.RowsIn(model.Rows[first..].Take(blocksAtOnce).ToArray()));
            var work = batch[0].LinearWork * length / batch[0].Size;
            foreach (var (sites, total) in model.Sites.Zip(totals))
            {
                models.Workers.Sum<double>(part, batch.Count, work, (b, sum) => add(batch[b], sites[first + b], sum));
                Triangular.AddScaled(total, 1, part);
            }
        }

        return totals;
    }
}
