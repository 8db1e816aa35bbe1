namespace Microsoft.ML.Pfso;

/// <summary>
/// Looks for the deepest basin: downhill from the start, then from annealed clouds under ever wider priors. A
/// glance is enough if it ends in residuals that are only noise.
/// </summary>
internal sealed class CurveSearch
{
    private const int MostSweeps = 3;
    private const int SearchRows = 1000;
    private const int DescentSteps = 100;
    private const int TrialSteps = 20;

    // For each parameter, and one more: the rows that a glance sees, and the fewest that a first sweep does.
    private const int GlanceRowsPerParameter = 6;
    private const int SweepRowsPerParameter = 12;
    private const int RowsPerSweptRow = 3;

    private const double SameCost = 1e-6;

    // Sigmas up to this many times below the median are searched as they are. Smaller ones are approached in stages.
    private const double EasySpread = 10;
    private const double SpreadPerStage = 10;

    // The widths of the priors: roughly, standard deviations of the log of a parameter's size.
    private static readonly double[] _widths = [0.25, 1, 2, 4, 8];
    private static readonly double[] _glanceWidths = [0.5, 2];

    private readonly CurveProblem _problem;
    private CurvePoint _best;

    // How much less than the best a minimum must cost to replace it.
    private double _margin;

    // How many descents have ended at the best, and what its residuals show.
    private int _finds;
    private Pattern _pattern = Pattern.Plain;

    private CurveSearch(CurveProblem problem, double[] start)
    {
        _problem = problem;
        _best = new CurvePoint(start, double.PositiveInfinity);
    }

    public static CurvePoint Run(CurveProblem problem, double[] start, Random random)
    {
        var search = new CurveSearch(problem, start);
        if (HasNarrowValley(problem))
        {
            var eased = Run(problem.Eased(1), start, random);
            search.DescendFrom(Track(problem, eased.Parameters).Parameters);
        }

        search.DescendFrom(start);
        var size = start.Length + 1;
        foreach (var width in _glanceWidths)
        {
            search.Anneal(problem.Sample(GlanceRowsPerParameter * size, random), start, width, random, isGlance: true);
        }

        for (var (sweep, isSettled) = (0, false); sweep < MostSweeps && !isSettled; sweep++)
        {
            isSettled = search.Sweep(isFirst: sweep == 0, start, random);
        }

        if (!search._best.IsDefined)
        {
            throw new InvalidOperationException(
                $"No parameters that were tried had a finite cost. At the start, {problem.WhyUndefined(start)}. "
                + "Check that row, or start elsewhere.");
        }

        return search._best;
    }

    /// <summary>Where to polish from, given the minimum of the same rows under a similar loss.</summary>
    public static CurvePoint Resume(CurveProblem problem, double[] parameters)
    {
        var given = problem.At(parameters);
        if (!HasNarrowValley(problem))
        {
            return given;
        }

        var tracked = Track(problem, parameters);
        return tracked.Cost < given.Cost ? tracked : given;
    }

    // A row with a tiny sigma confines the parameters to a curved valley that is too narrow for steps to follow.
    private static bool HasNarrowValley(CurveProblem problem) => problem.Sigmas.Spread > EasySpread;

    /// <summary>Raises the small sigmas to the median, and follows the minimum as they shrink back.</summary>
    private static CurvePoint Track(CurveProblem problem, double[] parameters)
    {
        for (var spread = 1.0; spread < problem.Sigmas.Spread; spread *= SpreadPerStage)
        {
            var stage = problem.Eased(spread);
            parameters = CurveDescent.Run(stage, stage.At(parameters), DescentSteps).Point.Parameters;
        }

        return CurveDescent.Run(problem, problem.At(parameters), DescentSteps).Point;
    }

    /// <summary>True if there is no call for another. A plain pattern always gets a second.</summary>
    private bool Sweep(bool isFirst, double[] start, Random random)
    {
        var few = Math.Max(_problem.RowCount / RowsPerSweptRow, SweepRowsPerParameter * (start.Length + 1));
        var (rows, before) = (Math.Min(isFirst ? few : _problem.RowCount, SearchRows), _best);
        foreach (var width in _widths.TakeWhile(_ => _pattern != Pattern.None))
        {
            Anneal(_problem.Sample(rows, random), start, width, random, isGlance: false);
        }

        return _pattern switch
        {
            Pattern.None => true,
            Pattern.Doubtful => _best == before || _finds > 1,
            _ => _best.IsDefined && _best == before && !isFirst,
        };
    }

    private void Anneal(CurveProblem sample, double[] start, double width, Random random, bool isGlance)
    {
        var annealer = new CurveAnnealer(sample, new CurvePrior(start, _problem.Bounds, width), random, isGlance);
        CurvePoint[] ends =
        [
            .. annealer.Run().TakeLast(isGlance ? 1 : int.MaxValue)
                .Select(parameters => CurveDescent.Run(sample, sample.At(parameters), TrialSteps).Point),
        ];

        if (ends.Length > 0)
        {
            // Symmetric minima tie, and the earliest is nearest to the start.
            var deepest = ends.MinBy(end => end.Cost);
            var limit = deepest.Cost + sample.Tolerance(deepest, SameCost);
            DescendFrom(ends.First(end => end.Cost <= limit).Parameters);
        }
    }

    private void DescendFrom(double[] parameters)
    {
        var end = CurveDescent.Run(_problem, _problem.At(parameters), DescentSteps).Point;

        // A tie keeps the earlier minimum, so that interchangeable terms stay in the order of the start.
        if (end.Cost < _best.Cost - _margin)
        {
            (_best, _finds) = (end, 0);
            _margin = _problem.Tolerance(end, SameCost);
            _pattern = CurvePattern.Of(_problem, end);
        }

        _finds += end.Cost <= _best.Cost + _margin ? 1 : 0;
    }
}
