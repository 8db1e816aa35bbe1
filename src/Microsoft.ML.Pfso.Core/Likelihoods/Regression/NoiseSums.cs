using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The sums that give any regression loss its temperature. With g and c the cost's first and second differences at each
/// row's score, one row fixes its score to within σ = rms(g) / mean(c), and λ is set so that the posterior agrees.
/// For least squares σ is the residuals' standard deviation.
/// </summary>
/// <param name="Weight">The rows' weight.</param>
/// <param name="SquaredSlopes">Σ weight × g².</param>
/// <param name="Curvatures">Σ weight × c.</param>
/// <param name="Freedom">How many rows are left over once the weights are fitted. Counts of 0 are left out.</param>
internal readonly record struct NoiseSums(double Weight, double SquaredSlopes, double Curvatures, double Freedom)
    : IAdditionOperators<NoiseSums, NoiseSums, NoiseSums>
{
    /// <summary>With fewer rows left over than this, their residuals say nothing of the noise.</summary>
    public const double LeastFreedom = 1.5;

    /// <summary>Scores are single-precision, so finer noise than this could not be resolved.</summary>
    public const double LeastNoise = 1e-5;

    // A noise below this was stopped by the floor.
    private const double LeastMeasuredNoise = 1.01 * LeastNoise;

    // A difference's step, in units of the objective's quadratic range, shrinks with the rows as a density's bandwidth
    // does.
    private const double StepFactor = 1.5;
    private const double StepPower = -0.2;
    private const double LeastStep = 0.3;

    // In multiply-adds, for three calls of a loss.
    private const long WorkPerRow = 300;

    public double MeanSlope => Math.Sqrt(SquaredSlopes / Weight);

    public double MeanCurvature => Math.Max(Curvatures / Weight, 0);

    public static NoiseSums operator +(NoiseSums a, NoiseSums b) =>
        new(a.Weight + b.Weight, a.SquaredSlopes + b.SquaredSlopes, a.Curvatures + b.Curvatures, a.Freedom + b.Freedom);

    /// <summary>The sums over rows whose sites have been projected.</summary>
    public static NoiseSums Of(ArraySegment<RowBlock> blocks, Objective objective, Workers workers)
    {
        var step = StepFor(objective, RowBlock.RowsIn(blocks));
        return workers.Sum(blocks, WorkPerRow * Kernels.TileLength, block => Of(block, objective, step));
    }

    /// <summary>The sums for a model that gives every row the scaled score 0.</summary>
    public static NoiseSums OfConstant(LabelSummary labels, Objective objective)
    {
        // A summary's points are about as dense as this many rows.
        const int Rows = 512;
        var sums = default(NoiseSums);
        foreach (var point in labels.Points)
        {
            sums += Of(point, 0, objective, StepFor(objective, Rows));
        }

        // Any two labels that differ have a spread about a constant, even one event and its zeros.
        return sums with { Freedom = labels.Points.Length };
    }

    /// <summary>What rows of this weight would sum to, under an objective that was tuned to their noise.</summary>
    public static NoiseSums Implied(double noise, double weight, double freedom)
    {
        var curvatures = weight / (noise * noise);
        var wasMeasured = freedom >= LeastFreedom && noise > LeastMeasuredNoise;
        return new NoiseSums(weight, wasMeasured ? curvatures : 0, curvatures, Math.Min(freedom, weight));
    }

    /// <summary>The sums when every cost is multiplied by a gain.</summary>
    public NoiseSums Times(double gain) =>
        this with { SquaredSlopes = gain * gain * SquaredSlopes, Curvatures = gain * Curvatures };

    /// <summary>What the temperature must be multiplied by for a row's curvature to match this noise.</summary>
    public double CoolingAt(double noise) => Math.Max(Curvatures / Weight * noise * noise, MeanSlope * noise);

    /// <summary>The differences must span enough rows to see a corner's density.</summary>
    private static double StepFor(Objective objective, long rows) =>
        objective.QuadraticRange * objective.Balance * Math.Max(LeastStep, StepFactor * Math.Pow(rows, StepPower));

    private static NoiseSums Of(RowBlock block, Objective objective, double step)
    {
        if (objective is { Shape: LossShape.Quadratic, Loss.Kind: LossKind.Residual })
        {
            return OfParabola(block, objective);
        }

        var sums = default(NoiseSums);
        for (var i = 0; i < block.Count; i++)
        {
            var row = new LabelPoint(block.Labels[i], block.NoiseWeight(i), block.Numbers[i]);
            var own = objective.Loss is TweedieLoss { Power: var power }
                ? OfTweedie(row, block.Sites.NoiseScore(i), objective, power)
                : Of(row, block.Sites.NoiseScore(i), objective, step);

            // A rate's variance falls with its exposure, and the noise is that of a usual one.
            var share = objective.ShareKept(block, i, block.Sites.Score[i]);
            sums += new NoiseSums(
                own.Weight,
                own.SquaredSlopes * block.RelativeExposure(i) * share * share,
                own.Curvatures * share,
                own.Freedom * block.Sites.OneMinusLeverage(i));
        }

        return sums;
    }

    /// <summary>Every row has one curvature, and its slope is that times its residual.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static NoiseSums OfParabola(RowBlock block, Objective objective)
    {
        var curvature = 2 * objective.Loss.Evaluate(1, 0) / objective.Temperature;
        var (weight, squares, freedom) = (0.0, 0.0, 0.0);
        for (var i = 0; i < block.Count; i++)
        {
            var miss = block.Sites.NoiseScore(i) - objective.ScaleLabel(block.Labels[i]);
            if (block.Weights[i] > 0 && double.IsFinite(miss))
            {
                weight += block.Weights[i];
                squares += block.Weights[i] * miss * miss;
                freedom += block.Sites.OneMinusLeverage(i);
            }
        }

        return new NoiseSums(weight, curvature * curvature * squares, curvature * weight, freedom);
    }

    private static NoiseSums Of(LabelPoint row, double score, Objective objective, double step)
    {
        double Cost(double offset) => objective.Cost(score + offset, row.Label, row.Row);
        var middle = Cost(0);
        var below = Cost(-step) - middle;
        var above = Cost(step) - middle;
        var slope = (above - below) / (2 * step);
        var curvature = (above + below) / (step * step);
        if (objective.HasLink && objective.Shape == LossShape.Smooth)
        {
            // Richardson's extrapolation. With huge counts, the error of one difference would be larger than the noise.
            var finerSlope = (Cost(step / 2) - Cost(-step / 2)) / step;
            slope = ((4 * finerSlope) - slope) / 3;
        }

        return Of(row, slope, curvature, objective.Loss);
    }

    /// <summary>Its derivatives are known, and take one or two exponentials where differences take a dozen.</summary>
    private static NoiseSums OfTweedie(LabelPoint row, double score, Objective objective, double power)
    {
        var log = objective.Centre + (objective.Scale * score);
        var ofMean = Math.Exp((2 - power) * log);
        var ofLabel = power == 1 || row.Label == 0 ? row.Label : row.Label * Math.Exp((1 - power) * log);
        var gain = objective.Scale / objective.Temperature;
        var curvature = ((2 - power) * ofMean) + ((power - 1) * ofLabel);
        return Of(row, gain * (ofMean - ofLabel), gain * objective.Scale * curvature, objective.Loss);
    }

    private static NoiseSums Of(LabelPoint row, double slope, double curvature, Loss loss)
    {
        var freedom = loss.Kind == LossKind.LogLink && row.Label == 0 ? 0 : 1;
        return row.Weight > 0 && double.IsFinite((slope * slope) + curvature)
            ? new NoiseSums(row.Weight, row.Weight * slope * slope, row.Weight * curvature, freedom)
            : default;
    }
}
