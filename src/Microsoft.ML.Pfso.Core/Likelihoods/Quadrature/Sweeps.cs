using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The sweeps over a batch that go with each update of the Gaussian. Blocks are independent, so threads share them.
/// </summary>
internal sealed class Sweeps(Workers workers)
{
    // Rough counts of multiply-adds a row, which decide how many threads a sweep is worth.
    private const int ProjectionWork = 16;
    private const long NarrowSiteWork = 100;
    private const long WideSiteWork = 1000;
    private const long CostRiseWork = 50;

    // Under this variance of a held-out score, three points are likely to be enough.
    private const double NarrowVariance = 0.02;

    private readonly SiteRule?[] _rules = new SiteRule?[Workers.MostLanes];

    /// <summary>
    /// Scores each row under the Gaussian, both with and without the row's own site. The variances of the scores are
    /// far the dearer part, and may be left as they were.
    /// </summary>
    public Movement Project(ArraySegment<RowBlock> blocks, Gaussian gaussian, bool keepsVariances = false)
    {
        using var projection = keepsVariances ? new MeanProjection(gaussian) : gaussian.ToProjection(blocks[0]);
        var work = keepsVariances ? blocks[0].LinearWork : gaussian.WorkFor(blocks[0]);
        return workers.Sum(blocks, work + (ProjectionWork * Kernels.TileLength), block => Project(block, projection));
    }

    /// <summary>Fits each row's site again; see <see cref="SiteRule.Update"/>.</summary>
    public void UpdateSites(
        ArraySegment<RowBlock> blocks, Objective objective, double smoothing, double mostVariance, double damping)
    {
        var isNarrow = objective.Shape >= LossShape.Smooth && blocks[0].Sites.HeldOutVariance[0] < NarrowVariance;
        var work = Kernels.TileLength * (isNarrow ? NarrowSiteWork : WideSiteWork);
        workers.Run(blocks.Count, work, (lane, start, end) =>
        {
            var rule = _rules[lane] ??= new SiteRule();
            foreach (var block in blocks[start..end])
            {
                workers.ThrowIfCancelled();
                rule.Update(block, objective, (float)smoothing, (float)mostVariance, (float)damping);
            }
        });
    }

    /// <summary>
    /// How much the rows' cost rises over a share of their last step. A cost that is not finite at its start does not
    /// count.
    /// </summary>
    public double CostRise(ArraySegment<RowBlock> blocks, Objective objective, double share) =>
        workers.Sum(blocks, Kernels.TileLength * CostRiseWork, block => CostRise(block, objective, (float)share));

    private static double CostRise(RowBlock block, Objective objective, float share)
    {
        Span<float> scores = stackalloc float[block.Length];
        var starts = block.Sites.LastScore.AsSpan(0, block.Length);
        TensorPrimitives.Lerp(starts, block.Sites.Score.AsSpan(0, block.Length), share, scores);
        return Excess.Of(block, objective, starts, scores).Sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Movement Project(RowBlock block, Projection projection)
    {
        var sites = block.Sites;
        projection.Scores(block, sites.HeldOutScore);
        projection.HeldOutVariances(block, sites.HeldOutVariance);
        var size = Vector<float>.Zero;
        var agreement = Vector<float>.Zero;
        for (var i = 0; i < block.Length; i += Vector<float>.Count)
        {
            var score = new Vector<float>(sites.HeldOutScore, i);
            var last = new Vector<float>(sites.Score, i);
            var step = score - last;
            var gradient = new Vector<float>(sites.Precision, i) * step;
            var slope = new Vector<float>(sites.Slope, i) - gradient;
            size += gradient * step;
            agreement += gradient * (last - new Vector<float>(sites.LastScore, i));
            score.CopyTo(sites.Score, i);
            last.CopyTo(sites.LastScore, i);
            slope.CopyTo(sites.Slope, i);
            (score - (new Vector<float>(sites.HeldOutVariance, i) * slope)).CopyTo(sites.HeldOutScore, i);
        }

        return new Movement(Vector.Sum(size), Vector.Sum(agreement));
    }
}
