using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Held-out scores of each class, in bins about 6% wide that each keep their mean. Calibration then costs the same for any
/// number of rows, and histograms of different rows can be added.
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
    public void Add(ArraySegment<RowBlock> blocks)
    {
        foreach (var block in blocks)
        {
            Add(block, block.Sites.HeldOutScore);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block, ReadOnlySpan<float> scores)
    {
        var (labels, weights, cells) = (block.Labels, block.Weights, Cells);
        for (var i = 0; i < block.Count; i++)
        {
            var bits = BitConverter.SingleToInt32Bits(scores[i]);
            var bin = Math.Min(Math.Max(((bits & int.MaxValue) >> Shift) - FirstBin, 0), BinsPerSign - 1);
            var group = (bits >>> 31) + (2 * (~BitConverter.SingleToInt32Bits(labels[i]) >>> 31));
            var at = 2 * ((group * BinsPerSign) + bin);
            cells[at] += weights[i];
            cells[at + 1] += weights[i] * scores[i];
        }
    }

    public (double Score, bool IsPositive, double Weight)[] Points() =>
        [.. Enumerable.Range(0, Cells.Length / 2).Where(k => Cells[2 * k] > 0).Select(k => (Cells[(2 * k) + 1] / Cells[2 * k], k >= 2 * BinsPerSign, Cells[2 * k]))];
}
