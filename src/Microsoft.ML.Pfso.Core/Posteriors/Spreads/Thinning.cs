using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Fearnhead and Clifford's resampling: an important point stays as it is, and the rest are drawn systematically. They
/// are drawn in order of their residuals, whose quantiles then hardly change.
/// </summary>
internal static class Thinning
{
    // A residual of several times the mean size is that many times as important, up to this many. So a small share of
    // noisy rows still has points enough to show.
    private const double MostPriority = 8;

    private const int ThresholdSteps = 8;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ResidualPoint[] To(int count, ResidualPoint[] points, FastRandom random)
    {
        if (points.Length <= count)
        {
            return points;
        }

        var importances = ImportancesOf(points);
        var least = Threshold(importances, count);
        var drawn = random.NextDouble();
        var kept = new List<ResidualPoint>(count);
        foreach (var place in RadixSort.OrderOf(Array.ConvertAll(points, point => point.Residual)))
        {
            var chance = double.MinNative(importances[place] / least, 1);
            drawn += chance;
            if (drawn >= 1 && kept.Count < count)
            {
                drawn--;
                kept.Add(points[place] with { Weight = (float)(points[place].Weight / chance) });
            }
        }

        return [.. kept];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] ImportancesOf(ResidualPoint[] points)
    {
        var (weight, sizes) = (0.0, 0.0);
        foreach (var point in points)
        {
            weight += point.Weight;
            sizes += (double)point.Weight * Math.Abs(point.Residual);
        }

        var (gain, importances) = (sizes > 0 ? weight / sizes : 0, new double[points.Length]);
        for (var i = 0; i < points.Length; i++)
        {
            var priority = double.ClampNative(gain * Math.Abs(points[i].Residual), 1, MostPriority);
            importances[i] = points[i].Weight * priority;
        }

        return importances;
    }

    /// <summary>The importance below which a point has only a chance of staying. It errs on the high side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Threshold(double[] importances, int places)
    {
        var (least, heavy) = (TensorPrimitives.Sum<double>(importances) / places, 0);
        for (var step = 0; step < ThresholdSteps; step++)
        {
            var (count, light) = (0, 0.0);
            foreach (var importance in importances)
            {
                count += importance > least ? 1 : 0;
                light += importance > least ? 0 : importance;
            }

            if (count == heavy || count >= places)
            {
                break;
            }

            (least, heavy) = (light / (places - count), count);
        }

        return least;
    }
}
