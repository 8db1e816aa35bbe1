
namespace Microsoft.ML.Pfso;

/// <summary>
/// How much the rows' pulls on the weights vary: Σ f xxᵀ, where f is a row's squared held-out slope. It is the filling
/// of the sandwich estimate. Where the noise has one size everywhere, it matches the rows' precision.
/// </summary>
/// <param name="Matrix">The whole symmetric matrix. Its last entry is Σ f.</param>
/// <param name="Squares">Σ f².</param>
internal sealed record Scatter(double[] Matrix, double Squares)
{
    // The fourth moment of a normal distribution.
    private const double NormalKurtosis = 3;

    private const double LeastSlack = 0.5;

    /// <summary>What rows of this weight and precision would have, with normal noise of one size.</summary>
    public static Scatter Even(double[] precision, double weight) =>
        new(precision, NormalKurtosis * precision[^1] * precision[^1] / Math.Max(weight, 1));

    /// <summary>For projected rows. A weight counts copies of its row, unless it is a survey weight.</summary>
    public static Scatter Of(ArraySegment<RowBlock> blocks, bool hasSurveyWeights, Workers workers)
    {
        var size = blocks[0].Size;
        var factors = new float[blocks.Count * Kernels.TileLength];
        var squares = 0.0;
        for (var b = 0; b < blocks.Count; b++)
        {
            squares += WriteFactors(blocks[b], hasSurveyWeights, factors.AsSpan(b * Kernels.TileLength));
        }

        var matrix = new double[size * size];
        workers.Sum<double>(matrix, blocks.Count, blocks[0].QuadraticWork, (b, sum) =>
            blocks[b].AddOuterProducts(factors.AsSpan(b * Kernels.TileLength), sum));
        Triangular.Mirror(matrix, size);
        return new Scatter(matrix, squares);
    }

    public static Scatter? Sum(Scatter? a, Scatter? b) =>
        a is null || b is null ? a ?? b : new Scatter(Triangular.Sum(a.Matrix, 1, b.Matrix), a.Squares + b.Squares);

    /// <summary>The scatter when every cost is multiplied by a gain.</summary>
    public Scatter Times(double gain) => new(Triangular.Scaled(Matrix, gain * gain), Math.Pow(gain, 4) * Squares);

    /// <summary>The scatter of a random share of the rows.</summary>
    public Scatter Thinned(double share) => new(Triangular.Scaled(Matrix, share), share * Squares);

    public Scatter Plus(Precision precision, double share) =>
        this with { Matrix = Triangular.Sum(Matrix, share, precision.Values) };

    public Scatter Rearranged(int[] sources) =>
        this with { Matrix = new DensePrecision(Matrix, sources.Length).Rearranged(sources, ofNew: _ => 0).Values };

    /// <summary>Writes each row's f, and returns the sum of their squares.</summary>
    private static double WriteFactors(RowBlock block, bool hasSurveyWeights, Span<float> factors)
    {
        // Single-precision sums of products with these must stay finite.
        const double LargestFactor = 1e24;
        var squares = 0.0;
        for (var i = 0; i < block.Count; i++)
        {
            var weight = block.Weights[i];
            if (weight > 0)
            {
                // A row that nearly decides its own score misses mostly by the weights' error, which later rows remove.
                var slope = block.Sites.HeldOutSlope(i) * Math.Sqrt(Math.Min(block.Sites.Slack(i) / LeastSlack, 1));
                var factor = Math.Min(hasSurveyWeights ? slope * slope : slope * slope / weight, LargestFactor);
                factors[i] = (float)factor;
                squares += factor * factor;
            }
        }

        return squares;
    }
}
