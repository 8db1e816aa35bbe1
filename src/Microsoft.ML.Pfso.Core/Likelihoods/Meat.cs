
namespace Microsoft.ML.Pfso;

/// <summary>
/// The middle term of the sandwich estimate: Σ f xxᵀ, where f is the square of a row's gradient at its held-out score.
/// Where the noise has one size everywhere, it matches the rows' precision.
/// </summary>
/// <param name="Matrix">The matrix. Its last entry is Σ f.</param>
/// <param name="Squares">Σ f².</param>
internal sealed record Meat(Precision Matrix, double Squares)
{
    // The fourth moment of a normal distribution.
    private const double NormalKurtosis = 3;

    private const double LeastOneMinusLeverage = 0.5;

    /// <summary>Σ f.</summary>
    public double Total => Matrix.Diagonal(Matrix.Size - 1);

    /// <summary>What rows of this weight and precision would have, with normal noise of one size.</summary>
    public static Meat Even(Precision precision, double weight) =>
        new(precision, NormalKurtosis * Math.Pow(precision.Diagonal(precision.Size - 1), 2) / Math.Max(weight, 1));

    /// <summary>For projected rows. A weight counts copies of its row, unless it is a survey weight.</summary>
    public static Meat Of(ArraySegment<RowBlock> blocks, PrecisionForm form, bool hasSurveyWeights, Workers workers)
    {
        var factors = new float[blocks.Count][];
        var squares = 0.0;
        for (var b = 0; b < blocks.Count; b++)
        {
            factors[b] = new float[blocks[b].Length];
            squares += WriteFactors(blocks[b], hasSurveyWeights, factors[b]);
        }

        return new Meat(form.SumOuterProducts(blocks, b => factors[b], workers), squares);
    }

    public static Meat? Sum(Meat? a, Meat? b) =>
        a is null || b is null ? a ?? b : new Meat(a.Matrix.Plus(b.Matrix, 1), a.Squares + b.Squares);

    /// <summary>The term when every cost is multiplied by a gain.</summary>
    public Meat Times(double gain) => new(Matrix.Times(gain * gain), Math.Pow(gain, 4) * Squares);

    /// <summary>The term of a random share of the rows.</summary>
    public Meat Thinned(double share) => new(Matrix.Times(share), share * Squares);

    public Meat In(UnitChange change) => new(change.Of(Matrix), Squares / Math.Pow(change.ScoreRatio, 4));

    public Meat Plus(Precision precision, double share) => this with { Matrix = Matrix.Plus(precision, share) };

    public Meat Rearranged(int[] sources) => this with { Matrix = Matrix.Rearranged(sources, ofNew: _ => 0) };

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
                var perCopy = hasSurveyWeights ? 1 : block.RelativeExposure(i) / weight;
                var factor = Math.Min(slope * slope * perCopy, LargestFactor);
                factors[i] = (float)factor;
                squares += factor * factor;
            }
        }

        return squares;
    }
}
