namespace Microsoft.ML.Pfso;

/// <summary>
/// The change of units that filters work in: z = (x - centre) / spread, followed by a 1 for the bias.
/// A spread of 0 marks a column that has not varied yet.
/// </summary>
internal sealed class Scaling
{
    /// <summary>A row with a value more spreads from its centre than this has its weight cut.</summary>
    public const float WildDistance = 100;

    /// <summary>Scaled values stop here, where the row's weight is next to nothing, so that their squares stay finite.</summary>
    public const float LargestValue = 1e5f;

    public Scaling(float[] centres, float[] spreads)
    {
        Centres = centres;
        Spreads = spreads;
        Factors = new float[centres.Length];
        for (var j = 0; j < centres.Length; j++)
        {
            Factors[j] = 1 / (spreads[j] > 0 ? spreads[j] : centres[j] == 0 ? 1 : Math.Clamp(Math.Abs(centres[j]), 1e-30f, 1e37f));
        }

        CentredColumns = [.. Enumerable.Range(0, centres.Length).Where(j => centres[j] != 0)];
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

    /// <summary>
    /// The share of its weight that a row keeps, given its largest scaled value. It falls faster than the row's leverage
    /// grows, so that a placeholder such as 999999 cannot pin its column's weight to zero.
    /// </summary>
    public static float Discount(float largest)
    {
        var ratio = Math.Min(WildDistance / largest, 1);
        return ratio * ratio * ratio * ratio;
    }

    /// <summary>One scaling for several sets of rows, each given with its total weight.</summary>
    public static Scaling Pool(IReadOnlyList<(Scaling Scaling, double Weight)> parts)
    {
        var centres = new float[parts[0].Scaling.Width];
        var spreads = new float[centres.Length];
        var (sorted, weights) = (new float[parts.Count], new double[parts.Count]);
        var half = parts.Sum(part => part.Weight) / 2;
        for (var j = 0; j < centres.Length; j++)
        {
            for (var i = 0; i < parts.Count; i++)
            {
                (sorted[i], weights[i]) = (parts[i].Scaling.Centres[j], parts[i].Weight);
            }

            Array.Sort(sorted, weights);
            var middle = 0;
            for (var below = weights[0]; below < half; below += weights[middle])
            {
                middle++;
            }

            centres[j] = sorted[middle];
            var (sum, total) = (0.0, 0.0);
            for (var i = 0; i < parts.Count; i++)
            {
                double spread = parts[i].Scaling.SpreadAbout(centres[j], j);
                sum += parts[i].Weight * spread * spread;
                total += spread > 0 ? parts[i].Weight : 0;
            }

            spreads[j] = total > 0 ? (float)Math.Sqrt(sum / total) : 0;
        }

        return new Scaling(centres, spreads);
    }

    /// <summary>This scaling, with a spread for each column that varies for the first time in <paramref name="later"/>.</summary>
    public Scaling Extend(Scaling later) =>
        new(Centres, [.. Spreads.Select((spread, j) => spread > 0 ? spread : later.SpreadAbout(Centres[j], j))]);

    /// <summary>Weights for scaled rows, as weights for unscaled ones.</summary>
    public double[] Unscale(ReadOnlySpan<double> scaled)
    {
        var weights = scaled.ToArray();
        for (var j = 0; j < Width; j++)
        {
            weights[j] *= Factors[j];
            weights[^1] -= weights[j] * Centres[j];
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

    private float SpreadAbout(float centre, int column) =>
        double.Hypot(Spreads[column], (double)Centres[column] - centre) is > 0 and var spread ? (float)Math.Clamp(spread, 1e-30, 1e37) : 0;
}
