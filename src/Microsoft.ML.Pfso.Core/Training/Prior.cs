namespace Microsoft.ML.Pfso;

/// <summary>Independent normal priors: one width for all the feature weights, and a wider one for the bias.</summary>
/// <param name="Mean">Zero, unless a fit starts from another model's weights.</param>
/// <param name="Width">The standard deviation of each feature weight.</param>
/// <param name="IsFull">Whether the Gaussians that follow from it keep correlations.</param>
internal sealed record Prior(double[] Mean, double Width, bool IsFull)
{
    /// <summary>The width at which a typical row's score has variance 1. It counts as one weight's worth of evidence.</summary>
    public double UnitWidth { get; init; } = 1;

    public double Precision => 1 / (Width * Width);

    /// <summary>Whether the last step of <see cref="Learn"/> found the width about right.</summary>
    public bool IsSettled => Math.Abs(LastStep) < 0.02;

    /// <summary>The variance that the bias has even when the weights have none.</summary>
    private double BiasVariance { get; init; } = 16;

    private double LastStep { get; init; }

    private double Stride { get; init; } = 1;

    /// <summary>The mean of Σ z² over the features of these rows, which sets <see cref="UnitWidth"/>.</summary>
    public static double MeanSquare(RowBlock[] rows)
    {
        var sums = new double[rows[0].Size];
        foreach (var block in rows.Take(4))
        {
            block.AddSquares(block.Weights, sums);
        }

        return sums[^1] > 0 ? (sums.Sum() - sums[^1]) / sums[^1] : 0;
    }

    /// <summary>
    /// A prior of the given width, or else of a first width to learn from. Another model's weights are expected to be
    /// closer to the truth than zeros are, and its bias is trusted too.
    /// </summary>
    public static Prior For(double[] mean, double meanSquare, double? width, bool isFull)
    {
        var isWarm = mean.AsSpan().ContainsAnyExcept(0);
        var unit = (isWarm ? 0.25 : 1) / Math.Sqrt(Math.Max(meanSquare, 1));
        return new Prior(mean, width ?? (2 * unit), isFull) { UnitWidth = unit, BiasVariance = isWarm ? 0.25 : 16 };
    }

    public Gaussian ToGaussian()
    {
        var precisions = new double[Mean.Length];
        Array.Fill(precisions, Precision);
        precisions[^1] = 1 / (BiasVariance + (4 * Width * Width));
        return Gaussian.Independent(Mean, precisions, IsFull);
    }

    /// <summary>One step that remembers no other, for a caller whose state must be saved between steps.</summary>
    public Prior LearnPlainly(Gaussian posterior) => (this with { LastStep = 0 }).Learn(posterior);

    /// <summary>
    /// MacKay's step towards the width with the most evidence: the weights' squared size over the number that the data
    /// determines. The unit width keeps that finite for separable classes, and above zero for pure noise.
    /// </summary>
    public Prior Learn(Gaussian posterior)
    {
        var size = UnitWidth * UnitWidth;
        for (var j = 0; j < Mean.Length - 1; j++)
        {
            size += (posterior.Mean[j] - Mean[j]) * (posterior.Mean[j] - Mean[j]);
        }

        // Where the evidence is flat the steps are short and nearly equal, so lengthen them while they keep their direction.
        var step = Math.Log(size / (posterior.DeterminedWeights(Precision) + 1) * Precision) / 2;
        var stride = step * LastStep > 0.6 * LastStep * LastStep ? Math.Min(2 * Stride, 8) : step * LastStep > 0 ? Stride : 1;
        var width = Width * Math.Exp(Math.Sign(step) * Math.Max(Math.Abs(step), Math.Min(stride * Math.Abs(step), 0.3)));
        return this with { Width = Math.Clamp(width, 1e-12, 1e6), LastStep = step, Stride = stride };
    }
}
