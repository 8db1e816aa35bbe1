using System.Numerics.Tensors;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>Sums up held-out rows as a <see cref="Validation"/>.</summary>
internal static class Scorecard
{
    // A miss counts for no more than this many times the root mean square of them all, so a few cannot set it.
    private const double WidestMiss = 3.5;
    private const int ClippingSteps = 24;

    // Sums of the squares of larger losses would overflow.
    private const double LargestValue = 1e100;

    /// <summary>Its constant is yet to be set, from the fit of all the rows.</summary>
    public static Validation Of(List<HeldOutRow> rows, TrainingSettings settings)
    {
        double[] weights = [.. rows.Select(row => row.Row.Weight)];
        double LossAt(HeldOutRow row, double share) =>
            Bounded(settings.Likelihood.ReportedLoss(settings.Loss, row.Shrunk(share), row.Row));

        double Total(double[] values) => TensorPrimitives.Dot<double>(weights, values);

        var sums = new List<HeldOutSums>();
        foreach (var share in Validation.Shares)
        {
            var misses = settings.HasClasses ? new double[rows.Count] : Misses(rows, share, settings.Loss);
            var squaredMiss = weights.Zip(misses, (weight, miss) => weight * miss * miss).Sum();
            sums.Add(new HeldOutSums(Total([.. rows.Select(row => LossAt(row, share))]), Total(misses), squaredMiss));
        }

        var copies = rows.Sum(row => row.Copies);
        var evenRows = copies * copies / rows.Sum(row => row.Copies * row.Copies);
        var effectiveRows = settings.WeightsAreTallies ? Math.Max(copies, evenRows) : evenRows;
        return new(effectiveRows, weights.Sum(), [.. sums], IsLogLoss: settings.HasClasses) { HeldOut = rows };
    }

    private static double[] Misses(List<HeldOutRow> rows, double share, Loss loss)
    {
        double[] misses = [.. rows.Select(row => Bounded(Miss(row.Row.Label, row.Shrunk(share)[0], loss)))];

        // A rate misses by less the longer its exposure, so misses are compared at an exposure of 1.
        double[] roots = [.. rows.Select(row => Math.Sqrt(row.Row.Weight / row.Copies))];
        TensorPrimitives.Multiply<double>(misses, roots, misses);
        var middle = misses.Median();
        var furthest = double.PositiveInfinity;
        double Clipped(double miss) => Math.Clamp(miss, middle - furthest, middle + furthest);
        for (var step = 0; step < ClippingSteps; step++)
        {
            furthest = WidestMiss * misses.Select(miss => Clipped(miss) - middle).RootMeanSquare();
        }

        return [.. misses.Zip(roots, (miss, root) => Clipped(miss) / root)];
    }

    private static double Miss(float label, double score, Loss loss) => loss is TweedieLoss { Power: var power }
        ? (label - Math.Exp(score)) / Math.Exp(power * score / 2)
        : label - score;

    private static double Bounded(double value) =>
        double.IsNaN(value) ? LargestValue : Math.Clamp(value, -LargestValue, LargestValue);
}
