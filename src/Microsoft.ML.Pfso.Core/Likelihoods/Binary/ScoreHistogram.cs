using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Held-out scores of each class, in bins about 6% wide that each keep their mean. Calibration then costs the same for
/// any number of rows, and histograms of different rows can be added.
/// </summary>
internal sealed class ScoreHistogram
{
    // A float's exponent and top four fraction bits, for sizes from 2^-8 to 2^16.
    private const int Shift = 19;
    private const int FirstBin = (127 - 8) << 4;
    private const int BinsPerSign = 24 << 4;

    /// <summary>Pairs of weight and weighted sum of scores; the positive class has the second half.</summary>
    public double[] Cells { get; } = new double[8 * BinsPerSign];

    public static ScoreHistogram Sum(IEnumerable<ScoreHistogram> parts)
    {
        var sum = new ScoreHistogram();
        foreach (var part in parts)
        {
            Triangular.AddScaled(sum.Cells, 1, part.Cells);
        }

        return sum;
    }

    /// <summary>Adds the held-out scores of rows whose sites have been projected.</summary>
    public void Add(ArraySegment<RowBlock> blocks, bool weightsAreTallies)
    {
        Span<float> scores = stackalloc float[Kernels.TileLength];
        foreach (var block in blocks)
        {
            block.HeldOutScores(weightsAreTallies, scores);
            Add(block, scores);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block, ReadOnlySpan<float> scores)
    {
        var labels = block.Labels;
        var weights = block.Weights;
        var cells = Cells;
        for (var i = 0; i < block.Count; i++)
        {
            var bits = BitConverter.SingleToInt32Bits(scores[i]);
            var bin = Math.Min(Math.Max(((bits & int.MaxValue) >> Shift) - FirstBin, 0), BinsPerSign - 1);
            var scoreIsNegative = bits >>> 31;
            var labelIsPositive = ~BitConverter.SingleToInt32Bits(labels[i]) >>> 31;
            var group = scoreIsNegative + (2 * labelIsPositive);
            var at = 2 * ((group * BinsPerSign) + bin);
            cells[at] += weights[i];
            cells[at + 1] += weights[i] * scores[i];
        }
    }

    /// <summary>The mean score, class and weight of each bin that is not empty.</summary>
    public (double Score, bool IsPositive, double Weight)[] Points()
    {
        var points = new List<(double, bool, double)>();
        for (var bin = 0; bin < Cells.Length / 2; bin++)
        {
            var weight = Cells[2 * bin];
            if (weight > 0)
            {
                var meanScore = Cells[(2 * bin) + 1] / weight;
                var isPositive = bin >= 2 * BinsPerSign;
                points.Add((meanScore, isPositive, weight));
            }
        }

        return [.. points];
    }
}
