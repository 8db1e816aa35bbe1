namespace Microsoft.ML.Pfso;

/// <summary>
/// Looks for the deepest basin: downhill from the start, then from annealed clouds under ever wider priors.
/// </summary>
internal sealed class CurveSearch
{
    private const int MostSweeps = 3;
    private const int SearchRows = 1000;
    private const int DescentSteps = 100;
    private const double SameCost = 1e-6;

    // The widths of the priors: roughly, standard deviations of the log of a parameter's size.
    private static readonly double[] _widths = [0.25, 1, 2, 4, 8];

    private readonly CurveProblem _problem;
    private CurvePoint _best;

    // How much less than the best a minimum must cost to replace it.
    private double _margin;

    private CurveSearch(CurveProblem problem, double[] start)
    {
        _problem = problem;
        _best = new CurvePoint(start, double.PositiveInfinity);
    }

    public static CurvePoint Run(CurveProblem problem, double[] start, Random random)
    {
        var search = new CurveSearch(problem, start);
        search.DescendFrom(start);
        for (var sweep = 0; sweep < MostSweeps; sweep++)
        {
            var before = search._best;
            search.Sweep(start, random);
            if (before.IsDefined && search._best == before)
            {
                break;
            }
        }

        if (!search._best.IsDefined)
        {
            throw new InvalidOperationException(
                $"No parameters that were tried had a finite cost. At the start, {problem.WhyUndefined(start)}. "
                + "Check that row, or start elsewhere.");
        }

        return search._best;
    }

    private void Sweep(double[] start, Random random)
    {
        foreach (var width in _widths)
        {
            var sample = _problem.Sample(SearchRows, random);
            var annealer = new CurveAnnealer(sample, new CurvePrior(start, _problem.Bounds, width), random);
            var ends = new List<CurvePoint>();
            foreach (var parameters in annealer.Run())
            {
                ends.Add(CurveDescent.Run(sample, sample.At(parameters), DescentSteps).Point);
            }

            if (ends.Count > 0)
            {
                // Symmetric minima tie, and the earliest is nearest to the start.
                var deepest = ends.MinBy(end => end.Cost);
                var limit = deepest.Cost + sample.Tolerance(deepest, SameCost);
                DescendFrom(ends.First(end => end.Cost <= limit).Parameters);
            }
        }
    }

    private void DescendFrom(double[] parameters)
    {
        var end = CurveDescent.Run(_problem, _problem.At(parameters), DescentSteps).Point;

        // A tie keeps the earlier minimum, so that interchangeable terms stay in the order of the start.
        if (end.Cost < _best.Cost - _margin)
        {
            _best = end;
            _margin = _problem.Tolerance(end, SameCost);
        }
    }
}
