using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>One row of a regression, as its prediction intervals need it.</summary>
/// <param name="Score">Its score, in the label's units.</param>
/// <param name="Index">Its features' sum under index weights that were learnt without it.</param>
/// <param name="Residual">Its label less its score, in scaled units; see <see cref="Sites.NoiseScore"/>.</param>
/// <param name="Weight">The weight of the rows that it stands for.</param>
internal readonly record struct ResidualPoint(float Score, float Index, float Residual, float Weight);

/// <summary>
/// A fair sample of a regression's residuals, and the direction in which the features make them larger than the score
/// alone would. Samples of different rows add up, so updates, merges and shards all keep one.
/// </summary>
/// <param name="Points">At most <see cref="MostPoints"/>.</param>
/// <param name="IndexWeights">For unscaled columns, bias last. Empty if none were learnt.</param>
internal sealed record ResidualSample(ResidualPoint[] Points, double[] IndexWeights)
{
    public const int MostPoints = 2048;

    private const int ThresholdSteps = 8;

    public double Weight => WeightOf(Points);

    /// <summary>The index weights are averaged, by the weight of each sample's rows.</summary>
    public static ResidualSample? Sum(ResidualSample? a, ResidualSample? b)
    {
        if (a is null || b is null)
        {
            return a ?? b;
        }

        var (first, second) = (a.Weight, b.Weight);
        var weights = new double[Math.Max(a.IndexWeights.Length, b.IndexWeights.Length)];
        Triangular.AddScaled(weights, first / (first + second), a.IndexWeights);
        Triangular.AddScaled(weights, second / (first + second), b.IndexWeights);
        return Of([.. a.Points, .. b.Points], weights);
    }

    /// <summary>Null if no point has any weight.</summary>
    public static ResidualSample? Of(ResidualPoint[] points, double[] indexWeights)
    {
        points = Usable(points);
        indexWeights = Array.TrueForAll(indexWeights, double.IsFinite) ? indexWeights : [];
        return points.Length == 0 ? null : new(points.Length > MostPoints ? Thinned(points) : points, indexWeights);
    }

    /// <summary>The sample of rows whose weights are multiplied by a share.</summary>
    public ResidualSample? Times(double share) =>
        share == 1 ? this : With(point => point with { Weight = (float)(share * point.Weight) });

    /// <summary>The sample in another unit of score.</summary>
    public ResidualSample? Scaled(double ratio) =>
        ratio == 1 ? this : With(point => point with { Residual = (float)(ratio * point.Residual) });

    /// <summary>The sample under weights that have moved its rows' scores by this mean square.</summary>
    public ResidualSample? Moved(double meanSquare) => With(point => point with
    {
        Residual = (float)Math.CopySign(double.Hypot(point.Residual, Math.Sqrt(meanSquare)), point.Residual),
    });

    public ResidualSample Rearranged(int[] sources) =>
        IndexWeights.Length == 0 ? this : this with { IndexWeights = Rearranging.Of(IndexWeights, sources) };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double WeightOf(ResidualPoint[] points)
    {
        var weight = 0.0;
        foreach (var point in points)
        {
            weight += point.Weight;
        }

        return weight;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ResidualPoint[] Usable(ResidualPoint[] points)
    {
        static bool IsUsable(ResidualPoint own) =>
            own.Weight > 0 && float.IsFinite(own.Score + own.Index + own.Residual + own.Weight);

        var count = 0;
        foreach (var point in points)
        {
            count += IsUsable(point) ? 1 : 0;
        }

        // A last block's padding is all that is usually left out.
        var hasGaps = Array.FindLastIndex(points, IsUsable) >= count;
        return hasGaps ? Array.FindAll(points, IsUsable) : count == points.Length ? points : points[..count];
    }

    /// <summary>
    /// Fearnhead and Clifford's resampling: a heavy point stays as it is, and the rest are drawn systematically. They
    /// are drawn in order of their residuals, whose quantiles then hardly change.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ResidualPoint[] Thinned(ResidualPoint[] points)
    {
        var least = Threshold(points);
        var seed = BitConverter.DoubleToInt64Bits(least) ^ BitConverter.SingleToInt32Bits(points[^1].Residual);
        var drawn = new FastRandom(seed).NextDouble();
        var kept = new List<ResidualPoint>(MostPoints);
        foreach (var place in RadixSort.OrderOf(Array.ConvertAll(points, point => point.Residual)))
        {
            drawn += double.MinNative(points[place].Weight / least, 1);
            if (drawn >= 1 && kept.Count < MostPoints)
            {
                drawn--;
                kept.Add(points[place] with { Weight = (float)Math.Max(points[place].Weight, least) });
            }
        }

        return [.. kept];
    }

    /// <summary>The weight below which a point has only a chance of staying. It errs on the high side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Threshold(ResidualPoint[] points)
    {
        var (least, heavy) = (WeightOf(points) / MostPoints, 0);
        for (var step = 0; step < ThresholdSteps; step++)
        {
            var (count, light) = (0, 0.0);
            foreach (var point in points)
            {
                count += point.Weight > least ? 1 : 0;
                light += point.Weight > least ? 0 : point.Weight;
            }

            if (count == heavy || count >= MostPoints)
            {
                break;
            }

            (least, heavy) = (light / (MostPoints - count), count);
        }

        return least;
    }

    private ResidualSample? With(Converter<ResidualPoint, ResidualPoint> change) =>
        Of(Array.ConvertAll(Points, change), IndexWeights);
}
