namespace Microsoft.ML.Pfso;

/// <summary>Looks for the deepest basin: downhill from the start, then from annealed clouds under ever wider priors.</summary>
internal sealed class CurveSearch
{
    private const int MostSweeps = 3;
    private const int SearchRows = 1000;
    private const int DescentSteps = 100;
    private const double SameCost = 1e-6;

    private static readonly double[] _widths = [0.25, 1, 2, 4, 8];

    private readonly CurveProblem _problem;
    private CurvePoint _best;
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

        return search._best.IsDefined ? search._best : throw new InvalidOperationException(
            $"No parameters that were tried had a finite cost. At the start, {problem.WhyUndefined(start)}. Check that row, or start elsewhere.");
    }

    private void Sweep(double[] start, Random random)
    {
        foreach (var width in _widths)
        {
            var sample = _problem.Sample(SearchRows, random);
            var annealer = new CurveAnnealer(sample, new CurvePrior(start, _problem.Bounds, width), random);
            var ends = annealer.Run().Select(parameters => CurveDescent.Run(sample, sample.At(parameters), DescentSteps).Point).ToArray();
            if (ends.Length > 0)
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
            (_best, _margin) = (end, _problem.Tolerance(end, SameCost));
        }
    }
}
