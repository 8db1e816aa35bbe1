namespace Microsoft.ML.Pfso;

/// <summary>
/// Finds an objective's <see cref="Objective.Overdispersion"/>. With one temperature for all the rows, the noisy large
/// counts set it, and the small ones then count for so little that the prior overrules them.
/// </summary>
internal static class OverdispersionLearning
{
    private const int MostBlocks = 16;

    // It changes what is estimated where the model is not quite right. So it stays at 0, where the fit is Poisson's
    // own, unless the rows that lead the fit are this many times as overdispersed as a typical row.
    private const double LeastUnevenness = 10;

    // In nats a row. Squared residuals have tails so long that a small gain means little.
    private const double LeastGain = 0.1;
    private const int FewestRows = 100;

    // The candidates for κ times a typical row's size: from the least, each this many times the last.
    private const double LeastCandidate = 1.0 / 256;
    private const double CandidateRatio = 2;
    private const int Candidates = 15;

    /// <summary>The objective with another κ and a noise to match, or null if its own is about right.</summary>
    /// <param name="rows">Rows whose sites have been projected.</param>
    /// <param name="objective">The cost.</param>
    /// <param name="workers">The threads.</param>
    public static Objective? Revise(ArraySegment<RowBlock> rows, Objective objective, Workers workers)
    {
        var points = objective.Loss is TweedieLoss ? PointsOf(rows, objective) : [];
        if (points.Count < FewestRows)
        {
            return null;
        }

        var typical = Math.Exp(points.Average(point => Math.Log(point.Size)));
        var leading = points.Sum(point => point.Size * point.Size) / points.Sum(point => point.Size);
        bool IsWorthIt(double kappa) => 1 + (kappa * leading) > LeastUnevenness * (1 + (kappa * typical));
        var last = objective.Overdispersion;
        if (last == 0 && leading < LeastUnevenness * typical)
        {
            return null;
        }

        var best = Enumerable.Range(0, Candidates)
            .Select(k => LeastCandidate * Math.Pow(CandidateRatio, k) / typical)
            .MinBy(kappa => CostOf(points, kappa));
        var isRevised = last == 0
            ? IsWorthIt(best) && CostOf(points, 0) - CostOf(points, best) > LeastGain
            : Math.Max(best / last, last / best) > CandidateRatio * Math.Sqrt(CandidateRatio);
        return isRevised ? AtItsNoise(rows, objective with { Overdispersion = best }, workers) : null;
    }

    /// <summary>The mean negative log-likelihood of normal residuals, whose variances have their best scale.</summary>
    private static double CostOf(List<Point> points, double kappa)
    {
        var scale = points.Average(point => point.PearsonSquare / (1 + (kappa * point.Size)));
        return (Math.Log(scale) + points.Average(point => Math.Log(1 + (kappa * point.Size)))) / 2;
    }

    private static List<Point> PointsOf(ArraySegment<RowBlock> rows, Objective objective)
    {
        var points = new List<Point>();
        foreach (var block in rows.Take(MostBlocks))
        {
            for (var i = 0; i < block.Count; i++)
            {
                var score = block.Sites.NoiseScore(i);
                var size = objective.SizeOf(block, i, score);
                var miss = (block.Labels[i] * Math.Exp(-objective.Centre - (objective.Scale * score))) - 1;
                if (size > 0 && double.IsFinite(size * size * miss * miss))
                {
                    points.Add(new Point(size, size * miss * miss));
                }
            }
        }

        return points;
    }

    /// <summary>The temperature may have further to fall than one step takes it.</summary>
    private static Objective AtItsNoise(ArraySegment<RowBlock> rows, Objective objective, Workers workers)
    {
        objective = NoiseLearning.Target(objective, NoiseSums.Of(rows, objective, workers));
        return NoiseLearning.Target(objective, NoiseSums.Of(rows, objective, workers));
    }

    private readonly record struct Point(double Size, double PearsonSquare);
}
