namespace Microsoft.ML.Pfso;

/// <summary>
/// The sums that give any regression loss its temperature. With g and c the cost's first and second differences at each
/// row's score, one row fixes its score to within σ = rms(g) / mean(c), and λ is set so that the posterior agrees.
/// For least squares σ is the residuals' standard deviation.
/// </summary>
internal readonly record struct NoiseSums(double Weight, double SquaredSlopes, double Bends, double Freedom)
{
    // Scores are single-precision, so finer noise could not be resolved.
    private const double LeastNoise = 1e-5;

    public static NoiseSums operator +(NoiseSums a, NoiseSums b) =>
        new(a.Weight + b.Weight, a.SquaredSlopes + b.SquaredSlopes, a.Bends + b.Bends, a.Freedom + b.Freedom);

    /// <summary>The sums over rows whose sites have been projected.</summary>
    public static NoiseSums Of(IReadOnlyList<RowBlock> blocks, Objective objective) => Of(blocks, objective, NoiseScore);

    public static NoiseSums Of(IReadOnlyList<RowBlock> blocks, Objective objective, Func<Sites, int, double> scoreOf)
    {
        // The differences must span enough rows to see a corner's density.
        var step = objective.Noise * objective.Balance * Math.Max(0.3, 1.5 * Math.Pow(blocks.Sum(block => block.Count), -0.2));
        var sums = default(NoiseSums);
        foreach (var block in blocks)
        {
            for (var i = 0; i < block.Count; i++)
            {
                var (score, label, row, weight) = (scoreOf(block.Sites, i), block.Labels[i], block.Numbers[i], block.Weights[i]);
                var (below, above) = (objective.Cost(score - step, label, row), objective.Cost(score + step, label, row));
                var slope = (above - below) / (2 * step);
                var bend = (above + below - (2 * objective.Cost(score, label, row))) / (step * step);
                if (double.IsFinite((slope * slope) + bend))
                {
                    sums += new NoiseSums(weight, weight * slope * slope, weight * bend, block.Sites.Slack(i));
                }
            }
        }

        return sums;
    }

    /// <summary>What the rows behind <paramref name="objective"/> would sum to, if they weighed this much.</summary>
    public static NoiseSums Implied(Objective objective, double weight) =>
        new(weight, weight / (objective.Noise * objective.Noise), weight / (objective.Noise * objective.Noise), weight);

    /// <summary>
    /// A score between the fitted one and the held-out one, whose residual has the variance of the noise itself. A fitted
    /// residual is too small, and a held-out one includes the error of the weights.
    /// </summary>
    public static double NoiseScore(Sites sites, int row)
    {
        var root = Math.Sqrt(sites.Slack(row));
        return sites.Score[row] + ((sites.HeldOutScore[row] - sites.Score[row]) * root / (1 + root));
    }

    /// <summary>The sums of a sample, scaled up to rows of this total weight.</summary>
    public NoiseSums For(double weight) => Weight > 0 ? new(weight, SquaredSlopes * weight / Weight, Bends * weight / Weight, Freedom) : this;

    /// <summary>The objective with the noise and temperature that these sums call for.</summary>
    public Objective Retune(Objective objective)
    {
        var (slope, bend) = (Math.Sqrt(SquaredSlopes / Weight), Math.Max(Bends / Weight, 0));
        if (!(slope + bend > 0))
        {
            return objective.WithNoise(Math.Min(2 * objective.Noise, 1e15), objective.Temperature);
        }

        // Far from the optimum few corners, or none, are within reach of the rows, and the noise looks far larger than it is.
        var mostGrowth = objective.Shape == LossShape.Cornered || bend == 0 ? 2 : 100;
        var noise = Freedom < 1.5 ? objective.Noise : slope / bend;
        noise = Math.Clamp(Math.Clamp(noise, objective.Noise / 100, objective.Noise * mostGrowth), LeastNoise, 1e15);
        return objective.WithNoise(noise, objective.Temperature * GainAt(noise));
    }

    /// <summary>What the temperature must be multiplied by for one row's cost to bend as much as this noise implies.</summary>
    public double GainAt(double noise) => Math.Max(Bends / Weight * noise * noise, Math.Sqrt(SquaredSlopes / Weight) * noise);
}
