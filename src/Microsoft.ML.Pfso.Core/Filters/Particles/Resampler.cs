namespace Microsoft.ML.Pfso;

/// <summary>Chooses which particles to copy, so that particle i is expected to get N × weight i copies.</summary>
internal sealed class Resampler(Resampling scheme, int count)
{
    private readonly int[] _parents = new int[count];
    private readonly double[] _arrivals = new double[scheme == Resampling.Residual ? count : 0];

    /// <summary>The parent of each new particle, for weights that sum to 1.</summary>
    public ReadOnlySpan<int> Choose(ReadOnlySpan<double> weights, FastRandom random)
    {
        if (scheme == Resampling.Systematic)
        {
            Systematic(weights, random.NextDouble(), _parents);
        }
        else
        {
            Residual(weights, random);
        }

        return _parents;
    }

    public static void Systematic(ReadOnlySpan<double> weights, double draw, Span<int> parents)
    {
        // Rounding can leave the weights' sum just under the last point, which must then go to a particle that is
        // alive.
        var last = weights.LastIndexOfAnyExcept(0.0);
        var parent = 0;
        var reached = weights[0] * parents.Length;
        for (var i = 0; i < parents.Length; i++)
        {
            while (reached <= i + draw && parent < last)
            {
                parent++;
                reached += weights[parent] * parents.Length;
            }

            parents[i] = parent;
        }
    }

    private void Residual(ReadOnlySpan<double> weights, FastRandom random)
    {
        var filled = CopyWholeParts(weights);
        DrawRemainders(weights, random, _parents.AsSpan(filled));
    }

    /// <summary>Gives each particle the whole part of its expected copies, and returns how many that made.</summary>
    private int CopyWholeParts(ReadOnlySpan<double> weights)
    {
        var filled = 0;
        for (var i = 0; i < count; i++)
        {
            for (var copies = (int)(weights[i] * count); copies > 0 && filled < count; copies--)
            {
                _parents[filled] = i;
                filled++;
            }
        }

        return filled;
    }

    private void DrawRemainders(ReadOnlySpan<double> weights, FastRandom random, Span<int> parents)
    {
        // Sums of exponential gaps are sorted uniform draws, so one walk through the remainders places them all.
        var rest = parents.Length;
        var total = 0.0;
        for (var k = 0; k < rest; k++)
        {
            total -= MathF.Log((float)(1 - random.NextDouble()));
            _arrivals[k] = total;
        }

        var scale = rest / (total - Math.Log(1 - random.NextDouble()));
        var last = weights.LastIndexOfAnyExcept(0.0);
        var parent = 0;
        var reached = Remainder(weights[0]);
        for (var k = 0; k < rest; k++)
        {
            while (reached <= _arrivals[k] * scale && parent < last)
            {
                parent++;
                reached += Remainder(weights[parent]);
            }

            parents[k] = parent;
        }
    }

    private double Remainder(double weight) => (weight * count) - Math.Floor(weight * count);
}
