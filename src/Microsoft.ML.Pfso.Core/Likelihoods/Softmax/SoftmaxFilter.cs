using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Laplace's method for several classes. Quadrature would need as many dimensions as there are classes, so a row's site
/// is the gradient and curvature of its loss, and a pass is one of Newton's steps.
/// </summary>
internal sealed class SoftmaxFilter(int classes, Workers workers) : SiteFilter(workers)
{
    // Single-precision sums of costs are off by about this share.
    private const double CostRounding = 1e-6;

    private SoftmaxSites? _sites;
    private double _cost;

    public override bool HasCavities => false;

    /// <summary>
    /// Weights less each column's mean over the classes. That changes no probability, so the rows cannot fix the mean.
    /// </summary>
    public static double[] Centred(double[] weights, int classes)
    {
        var centred = new double[weights.Length];
        for (var start = 0; start < weights.Length; start += classes)
        {
            var column = weights.AsSpan(start, classes);
            var mean = TensorPrimitives.Sum<double>(column) / classes;
            TensorPrimitives.Subtract<double>(column, mean, centred.AsSpan(start, classes));
        }

        return centred;
    }

    public override void Project(ArraySegment<RowBlock> rows, Gaussian posterior)
    {
        Dispose();
        _sites = new SoftmaxSites(rows, classes, Workers);
        _cost = _sites.MoveTo(posterior.Mean);
    }

    /// <summary>Rounding would let all the classes move together under a wide prior, so that is taken out.</summary>
    public override Gaussian Refit(ArraySegment<RowBlock> rows, Objective objective, Factor start, Gaussian posterior)
    {
        var target = posterior.Refit(start, _sites!);
        var centred = Centred(target.Mean, classes);
        return start.Rise(target.Mean, centred) <= CostRounding ? target.WithMean(centred) : target;
    }

    public override (Gaussian Posterior, Movement Movement) Step(
        ArraySegment<RowBlock> rows, Objective objective, Factor start, Gaussian posterior, Settling settling)
    {
        var target = Refit(rows, objective, start, posterior);
        var line = new LineSearch(posterior.Mean, target.Mean);
        var before = _cost;
        var size = _sites!.SquaredLength(start, posterior.Mean, target.Mean);
        double RowsRise(double share) => (_cost = _sites.MoveTo(line.At(share))) - before;
        var share = line.LongestSafeShare(start, RowsRise, allowedRise: CostRounding * (1 + before));
        _cost = share == 0 ? _sites.MoveTo(posterior.Mean) : _cost;

        // Once nothing is left to gain, rounding alone decides whether a step seems to lower the cost.
        var isWhole = share == 1 || size < 1;
        return (target.WithMean(line.At(share)), isWhole ? new Movement(size, Agreement: 0) : Movement.CutShort);
    }

    public override void Dispose()
    {
        _sites?.Dispose();
        _sites = null;
        base.Dispose();
    }

    protected override ISites FitSites(ArraySegment<RowBlock> rows, Objective objective) => _sites!;
}
