namespace Microsoft.ML.Pfso;

/// <summary>
/// The first stage: what a look at the rows shows, before any training. Surveys of shards are pooled.
/// </summary>
/// <param name="Weights">The rows' weights, as given.</param>
/// <param name="Scaling">The units of their features.</param>
/// <param name="Labels">Their labels, with the weights as given.</param>
/// <param name="MeanSquare">The mean over the rows of Σ z², for their scaled features z.</param>
internal sealed record RowSurvey(RowWeights Weights, Scaling Scaling, LabelSummary Labels, double MeanSquare)
{
    private const int RowsForMeanSquare = Kernels.TileLength;

    public Category[] Categories { get; init; } = [];

    /// <summary>Null if the rows have no exposures.</summary>
    public ExposureScale? Exposure { get; init; }

    /// <summary>For a sealed store with at least one row.</summary>
    public static RowSurvey Of(RowStore store, Likelihood likelihood, Workers workers)
    {
        var labels = likelihood.Summarise(store, workers);
        var weights = RowWeights.Of(store);
        var scaling = ColumnSurvey.Measure(store, workers);
        var reading = new Reading(scaling, Fences.Usual, weights.RelativeScale);
        var sample = new RowStream(store, reading, workers).Read(RowsForMeanSquare);
        return new RowSurvey(weights, scaling, labels, MeanSquareOf(sample[0]));
    }

    /// <summary>The same for a design's columns. Only its lines count towards the mean square.</summary>
    public static RowSurvey Of(RowStore store, Design design, Likelihood likelihood, Workers workers) =>
        new(RowWeights.Of(store), design.ToScaling(), likelihood.Summarise(store, workers), design.LineMeanSquare);

    public static RowSurvey Pool(IReadOnlyList<RowSurvey> parts)
    {
        var weights = parts.Select(part => part.Weights).Aggregate((sum, part) => sum + part);
        return new RowSurvey(
            weights,
            ScalingPool.Of([.. parts.Select(part => (part.Scaling, part.Weights.Sum))]),
            LabelSummary.Pool(parts.Select(part => part.Labels)),
            parts.Sum(part => part.Weights.Sum * part.MeanSquare) / weights.Sum)
        {
            Categories = parts.Select(part => part.Categories).MaxBy(found => found.Sum(category => category.Levels))!,
            Exposure = ExposureScale.Pool([.. parts.Select(part => (part.Exposure, part.Weights.Sum))]),
        };
    }

    private static double MeanSquareOf(RowBlock block)
    {
        var ones = new float[block.Size];
        Array.Fill(ones, 1, 0, block.Size - 1);
        Span<float> squares = stackalloc float[block.Length];
        block.MultiplySquares(ones, squares);
        var sum = 0.0;
        var weight = 0.0;
        for (var i = 0; i < block.Count; i++)
        {
            sum += block.Weights[i] * (double)squares[i];
            weight += block.Weights[i];
        }

        return weight > 0 ? sum / weight : 0;
    }
}
