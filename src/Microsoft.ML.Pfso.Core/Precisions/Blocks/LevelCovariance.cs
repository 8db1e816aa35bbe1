using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The covariance of the levels, given the ordinary weights. It is exact for one category, and for one that is nested
/// in another. For crossed ones it is two rounds of Gaussian belief propagation, which ignores loops.
/// </summary>
internal sealed class LevelCovariance
{
    // Other levels never take more than all but this share of a level's precision.
    private const double LeastShare = 1e-6;

    private readonly BlockPrecision _precision;

    // Where each level's keys start.
    private readonly int[] _starts;

    public LevelCovariance(BlockPrecision precision)
    {
        _precision = precision;
        Variances = [.. AfterRound(AfterRound(last: null)).Select(own => 1 / own)];
        _starts = new int[Variances.Length + 1];
        foreach (var key in precision.Keys)
        {
            _starts[BlockLayout.LevelsOf(key).Later + 1]++;
        }

        for (var level = 0; level < Variances.Length; level++)
        {
            _starts[level + 1] += _starts[level];
        }
    }

    public double[] Variances { get; }

    /// <summary>The covariance that two normals with these variances have, given the entry between them.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public double Between(int later, int earlier)
    {
        var first = _starts[later];
        var found = _precision.Keys.AsSpan(first.._starts[later + 1]).BinarySearch(BlockLayout.KeyOf(later, earlier));
        var entry = found < 0 ? 0 : _precision.Pairs[first + found];
        var both = Variances[later] * Variances[earlier];
        return -2 * entry * both / (1 + Math.Sqrt(1 + (4 * entry * entry * both)));
    }

    /// <summary>Each level's precision, less what the doubt in the levels that it meets takes from it.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private double[] AfterRound(double[]? last)
    {
        var diagonal = _precision.LevelDiagonal;
        var pairs = _precision.Pairs;
        var keys = _precision.Keys;

        // A row of three categories is in two of each level's pairs, and can be taken from it only once.
        var share = 1.0 / Math.Max(_precision.Layout.Categories.Length - 1, 1);
        double[] next = [.. diagonal];
        for (var k = 0; k < pairs.Length; k++)
        {
            var (a, b) = BlockLayout.LevelsOf(keys[k]);
            var square = share * pairs[k] * pairs[k];
            next[a] -= square / (last is null ? diagonal[b] : last[b] + (square / diagonal[a]));
            next[b] -= square / (last is null ? diagonal[a] : last[a] + (square / diagonal[b]));
        }

        for (var level = 0; level < next.Length; level++)
        {
            var first = last?[level] ?? (LeastShare * diagonal[level]);
            next[level] = next[level] > LeastShare * diagonal[level] ? next[level] : first;
        }

        return next;
    }
}
