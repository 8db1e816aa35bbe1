
namespace Microsoft.ML.Pfso;

/// <summary>
/// The middle term of the sandwich estimate: Σ f xxᵀ, where f is the square of a row's gradient at its held-out score.
/// Where the noise has one size everywhere, it matches the rows' precision.
/// </summary>
/// <param name="Matrix">The whole symmetric matrix. Its last entry is Σ f.</param>
/// <param name="Squares">Σ f².</param>
internal sealed record Meat(double[] Matrix, double Squares)
{
    // The fourth moment of a normal distribution.
    private const double NormalKurtosis = 3;

    private const double LeastOneMinusLeverage = 0.5;

    /// <summary>What rows of this weight and precision would have, with normal noise of one size.</summary>
    public static Meat Even(double[] precision, double weight) =>
        new(precision, NormalKurtosis * precision[^1] * precision[^1] / Math.Max(weight, 1));

    /// <summary>For projected rows. A weight counts copies of its row, unless it is a survey weight.</summary>
    public static Meat Of(ArraySegment<RowBlock> blocks, bool hasSurveyWeights, Workers workers)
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
        return new Meat(matrix, squares);
    }

    public static Meat? Sum(Meat? a, Meat? b) =>
        a is null || b is null ? a ?? b : new Meat(Triangular.Sum(a.Matrix, 1, b.Matrix), a.Squares + b.Squares);

    /// <summary>The term when every cost is multiplied by a gain.</summary>
    public Meat Times(double gain) => new(Triangular.Scaled(Matrix, gain * gain), Math.Pow(gain, 4) * Squares);

    /// <summary>The term of a random share of the rows.</summary>
    public Meat Thinned(double share) => new(Triangular.Scaled(Matrix, share), share * Squares);

    public Meat In(UnitChange change, int size) =>
        new(change.Of(new DensePrecision(Matrix, size)).Values, Squares / Math.Pow(change.ScoreRatio, 4));

    public Meat Plus(Precision precision, double share) =>
        this with { Matrix = Triangular.Sum(Matrix, share, precision.Values) };

    public Meat Rearranged(int[] sources) =>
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
                var slope = block.Sites.HeldOutSlope(i) * Math.Sqrt(
                    Math.Min(block.Sites.OneMinusLeverage(i) / LeastOneMinusLeverage, 1));
                var factor = Math.Min(hasSurveyWeights ? slope * slope : slope * slope / weight, LargestFactor);
                factors[i] = (float)factor;
                squares += factor * factor;
            }
        }

        return squares;
    }
}
