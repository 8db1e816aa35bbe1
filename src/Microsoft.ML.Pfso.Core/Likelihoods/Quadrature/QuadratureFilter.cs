namespace Microsoft.ML.Pfso;

/// <summary>
/// Expectation propagation (Minka, 2001) for one score a row. The weights keep a Gaussian, so a row's likelihood need
/// only be integrated over its score, which a fixed quadrature rule does. Vectors and threads work across rows.
/// </summary>
/// <param name="totalWeight">The weight of all the rows of the fit, which sets how much a corner is smoothed.</param>
/// <param name="workers">The threads.</param>
internal sealed class QuadratureFilter(double totalWeight, Workers workers) : SiteFilter(workers)
{
    // Each of these widths is in units of the objective's quadratic range.
    private const double SmoothBandwidth = 0.05;
    private const double WidestCornerBandwidth = 0.1;

    // A parabola is measured as well across any width, and across this many scaled units rounding cannot hide its
    // curvature.
    private const double LeastParabolaBandwidth = 0.03;

    // The same for a link, whose cost is computed so as to lose few digits.
    private const double LeastLinkBandwidth = 0.0025;

    // Smoothing moves a lopsided corner's optimum by the square of its width, which must stay within the errors.
    private const double CornerBandwidthPower = 0.25;
    private const double CornerBandwidthFactor = 0.5;

    // Smoothing an exponential moves the bias in the same way.
    private const double LinkBandwidthFactor = 0.25;

    // The rate at which a smoothed step's bias and its noise balance.
    private const double RoughBandwidthPower = 0.2;
    private const double WidestRoughBandwidth = 2;

    private readonly Sweeps _sweeps = new(workers);
    private KeptCurvature? _kept;

    public override bool HasCavities => true;

    /// <summary>Gives each row its score under the posterior, with and without the row's own site.</summary>
    public override void Project(ArraySegment<RowBlock> rows, Gaussian posterior) => _sweeps.Project(rows, posterior);

    public override Gaussian Refit(
        ArraySegment<RowBlock> rows, Objective objective, Factor start, Gaussian posterior) =>
        Refit(rows, objective, start, posterior, Settling.Resumed, kept: null);

    public override (Gaussian Posterior, Movement Movement) Step(
        ArraySegment<RowBlock> rows, Objective objective, Factor start, Gaussian posterior, Settling settling)
    {
        _kept ??= objective.Shape == LossShape.Quadratic ? new KeptCurvature() : null;
        var target = Refit(rows, objective, start, posterior, settling, _kept);
        var movement = _sweeps.Project(rows, target, settling.KeepsVariances);
        if (posterior.IsNear(target.Mean) || !objective.Shape.IsConvex())
        {
            return (target, movement);
        }

        var line = new LineSearch(posterior.Mean, target.Mean);

        // A posterior's mean costs up to about one nat a weight more than its mode.
        var share = line.LongestSafeShare(start, part => _sweeps.CostRise(rows, objective, part), target.Size);
        if (share == 1)
        {
            return (target, movement);
        }

        var shortened = target.WithMean(line.At(share));
        _sweeps.Project(rows, shortened, keepsVariances: true);
        foreach (var block in rows)
        {
            block.Sites.ForgetLastStep();
        }

        return (shortened, Movement.CutShort);
    }

    public override void Dispose()
    {
        _kept = null;
        base.Dispose();
    }

    protected override ISites FitSites(ArraySegment<RowBlock> rows, Objective objective)
    {
        _sweeps.UpdateSites(rows, objective, SmoothingVariance(objective, rows[0].Size), float.MaxValue, damping: 1);
        return new ScoreSites(rows, Workers);
    }

    private Gaussian Refit(
        ArraySegment<RowBlock> rows,
        Objective objective,
        Factor start,
        Gaussian posterior,
        Settling settling,
        KeptCurvature? kept)
    {
        // Fitted across a wide prior, rows' first sites would throw the weights far past their optimum.
        var mostVariance = settling.HasStepped ? float.MaxValue : Math.Pow(objective.QuadraticRange, 2);
        _sweeps.UpdateSites(
            rows, objective, SmoothingVariance(objective, rows[0].Size), mostVariance, settling.Damping);
        return posterior.Refit(start, new ScoreSites(rows, Workers) { Kept = kept });
    }

    /// <summary>The variance added to each score before its points are placed.</summary>
    private double SmoothingVariance(Objective objective, int size)
    {
        var weightsPerRow = size / totalWeight;
        var ranges = objective.Shape switch
        {
            LossShape.Quadratic => Math.Max(1, LeastParabolaBandwidth / objective.QuadraticRange),
            LossShape.Cornered => objective.Balance * CornerBandwidth(weightsPerRow),
            LossShape.Rough => WidestRoughBandwidth * Math.Pow(Math.Min(weightsPerRow, 1), RoughBandwidthPower),
            _ when objective.Loss.Kind == LossKind.LogLink => LinkBandwidth(weightsPerRow, objective.QuadraticRange),
            _ => SmoothBandwidth,
        };

        var width = objective.QuadraticRange * ranges;
        return width * width;
    }

    private static double CornerBandwidth(double weightsPerRow) =>
        Math.Min(WidestCornerBandwidth, CornerBandwidthFactor * Math.Pow(weightsPerRow, CornerBandwidthPower));

    private static double LinkBandwidth(double weightsPerRow, double range) =>
        Math.Clamp(
            LinkBandwidthFactor * Math.Pow(weightsPerRow, CornerBandwidthPower),
            LeastLinkBandwidth / range,
            SmoothBandwidth);
}
