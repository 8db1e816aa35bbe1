using System.Runtime.CompilerServices;
using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>One row of a regression, as its prediction intervals need it.</summary>
/// <param name="Score">Its score over the label's scale.</param>
/// <param name="Index">Its features' sum under index weights that were learnt without it.</param>
/// <param name="Residual">
/// Its label less its <see cref="Sites.NoiseScore"/>, in scaled units. Under a log link it is Pearson's residual.
/// </param>
/// <param name="Weight">The weight of the rows that it stands for.</param>
internal readonly record struct ResidualPoint(float Score, float Index, float Residual, float Weight)
{
    /// <summary>Some value of each point. One residual can be more scales out than a Single holds.</summary>
    public static float[] Each(ResidualPoint[] points, Func<ResidualPoint, double> value)
    {
        const float Largest = float.MaxValue / 4;
        static float Bounded(double own) => double.IsNaN(own) ? 0 : (float)Math.Clamp(own, -Largest, Largest);
        return Array.ConvertAll(points, point => Bounded(value(point)));
    }
}

/// <summary>
/// A fair sample of a regression's residuals, and the direction in which the features make them larger than the score
/// alone would. Samples of different rows add up, so updates, merges and shards all keep one.
/// </summary>
/// <param name="Points">At most <see cref="MostPoints"/>.</param>
/// <param name="IndexWeights">For unscaled columns, bias last. Empty if none were learnt.</param>
internal sealed record ResidualSample(ResidualPoint[] Points, double[] IndexWeights)
{
    public const int MostPoints = 2048;

    private static readonly Lazy<float[]> Normals = new(ShuffledNormals);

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
        return points.Length == 0 ? null : new(Thinning.To(MostPoints, points, RandomOf(points)), indexWeights);
    }

    /// <summary>The sample of rows whose weights are multiplied by a share.</summary>
    public ResidualSample? Times(double share) =>
        share == 1 ? this : With(point => point with { Weight = (float)(share * point.Weight) });

    /// <summary>The sample in another unit of score.</summary>
    public ResidualSample? Scaled(double ratio) => ratio == 1 ? this : With(point => point with
    {
        Score = (float)(ratio * point.Score),
        Residual = (float)(ratio * point.Residual),
    });

    /// <summary>
    /// The sample under other weights. Its rows' features are gone, so what their scores cannot say of the move is
    /// drawn at random.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ResidualSample? Moved(ScoreMove move)
    {
        var (weight, mean, squares) = (0.0, 0.0, 0.0);
        foreach (var point in Points)
        {
            var gap = point.Score - mean;
            weight += point.Weight;
            mean += gap * point.Weight / weight;
            squares += point.Weight * gap * (point.Score - mean);
        }

        var slope = squares > 0 ? move.WithScore / Math.Sqrt(squares / weight) : 0;
        var (normals, moved) = (Normals.Value, new ResidualPoint[Points.Length]);
        var start = RandomOf(Points).Next(MostPoints);
        for (var i = 0; i < moved.Length; i++)
        {
            var (score, index, residual, own) = Points[i];
            var rise = (float)(move.Mean + (slope * (score - mean)) + (move.Rest * normals[(start + i) % MostPoints]));
            moved[i] = new(score + rise, index, residual - rise, own);
        }

        return Of(moved, IndexWeights);
    }

    public ResidualSample? WithIndicesRaised(double rise) =>
        double.IsFinite(rise) ? With(point => point with { Index = (float)(point.Index + rise) }) : this;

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

    private static FastRandom RandomOf(ResidualPoint[] points) =>
        new(((long)BitConverter.SingleToInt32Bits(points[^1].Residual) << 32) + points.Length);

    private static float[] ShuffledNormals()
    {
        static float Quantile(int rank) => (float)Normal.InvCDF(0, 1, (rank + 0.5) / MostPoints);
        float[] normals = [.. Enumerable.Range(0, MostPoints).Select(Quantile)];
        new Random(1).Shuffle(normals);
        return normals;
    }

    private ResidualSample? With(Converter<ResidualPoint, ResidualPoint> change) =>
        Of(Array.ConvertAll(Points, change), IndexWeights);
}
