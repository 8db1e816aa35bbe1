namespace Microsoft.ML.Pfso;

/// <summary>
/// The change of units that filters work in: z = (x - centre) / spread, followed by a 1 for the bias.
/// A spread of 0 marks a column that has not varied yet.
/// </summary>
internal sealed class Scaling
{
    private const double LeastSpread = 1e-30;
    private const double LargestSpread = 1e37;

    public Scaling(float[] centres, float[] spreads)
    {
        Centres = centres;
        Spreads = spreads;
        Factors = new float[centres.Length];
        var centred = new List<int>();
        for (var j = 0; j < centres.Length; j++)
        {
            Factors[j] = 1 / UnitOf(centres[j], spreads[j]);
            if (centres[j] != 0)
            {
                centred.Add(j);
            }
        }

        CentredColumns = [.. centred];
    }

    public int Width => Centres.Length;

    /// <summary>The number of weights: one a feature, and the bias last.</summary>
    public int Size => Centres.Length + 1;

    public float[] Centres { get; }

    public float[] Spreads { get; }

    /// <summary>What each centred value is multiplied by.</summary>
    public float[] Factors { get; }

    /// <summary>The columns where a zero does not stay zero.</summary>
    public int[] CentredColumns { get; }

    /// <summary>How many of those come before a column.</summary>
    public int CentredBefore(int column) => Array.BinarySearch(CentredColumns, column) is var at && at < 0 ? ~at : at;

    /// <summary>For columns that are in their units already.</summary>
    public static Scaling Centring(float[] centres) => new(centres, [.. Enumerable.Repeat(1f, centres.Length)]);

    /// <summary>
    /// This scaling with no centre in the columns of some categories, so that their levels never meet.
    /// </summary>
    public Scaling Uncentred(Category[] categories)
    {
        int[] moved = [.. CentredColumns.Where(column => categories.Any(category => category.Contains(column)))];
        if (moved.Length == 0)
        {
            return this;
        }

        var centres = Centres.ToArray();
        Array.ForEach(moved, column => centres[column] = 0);
        return new Scaling(centres, Spreads);
    }

    /// <summary>Keeps a spread above 0, and its reciprocal, well inside the range of a float.</summary>
    public static float Narrow(double spread) => spread > 0 ? (float)Math.Clamp(spread, LeastSpread, LargestSpread) : 0;

    /// <summary>Weights for scaled rows, as weights for unscaled ones. A column may have one for each class.</summary>
    public double[] Unscale(ReadOnlySpan<double> scaled)
    {
        var weights = scaled.ToArray();
        var scores = weights.Length / Size;
        var biases = weights.AsSpan(Width * scores);
        for (var j = 0; j < Width; j++)
        {
            for (var k = 0; k < scores; k++)
            {
                weights[(j * scores) + k] *= Factors[j];
                biases[k] -= weights[(j * scores) + k] * Centres[j];
            }
        }

        return weights;
    }

    /// <summary>Weights for unscaled rows, as weights for scaled ones.</summary>
    public double[] Scale(ReadOnlySpan<double> unscaled)
    {
        var weights = unscaled.ToArray();
        for (var j = 0; j < Width; j++)
        {
            weights[^1] += weights[j] * Centres[j];
            weights[j] /= Factors[j];
        }

        return weights;
    }

    public double Scale(float value, int column) => ((double)value - Centres[column]) * Factors[column];

    /// <summary>What a column's spread would be about another centre.</summary>
    public double SpreadAbout(float centre, int column) =>
        double.Hypot(Spreads[column], (double)Centres[column] - centre);

    /// <summary>The spread, or for a column that has not varied, its size.</summary>
    public static float UnitOf(float centre, float spread)
    {
        if (spread > 0)
        {
            return spread;
        }

        return centre == 0 ? 1 : Narrow(Math.Abs(centre));
    }
}
