using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>A bottom-k sketch: the hashes of a fair sample of the distinct rows, and their counts.</summary>
internal sealed record RowSketch(Dictionary<ulong, long> Counts)
{
    private const int Size = 256;

    // More rows than this, and than this many times what chance would bring back, are no accident.
    private const int LeastRecurring = 5;
    private const double LeastExcess = 3;

    public static RowSketch Of(IEnumerable<Example> examples)
    {
        var (counts, largestFirst) = (new Dictionary<ulong, long>(), new PriorityQueue<ulong, ulong>());
        foreach (var hash in examples.Select(HashOf))
        {
            if (CollectionsMarshal.GetValueRefOrAddDefault(counts, hash, out _)++ == 0)
            {
                largestFirst.Enqueue(hash, ~hash);
            }

            if (counts.Count > Size)
            {
                counts.Remove(largestFirst.Dequeue());
            }
        }

        return new RowSketch(counts);
    }

    public RowSketch Plus(RowSketch other) => new(Counts.Concat(other.Counts)
        .GroupBy(own => own.Key, (hash, same) => (Hash: hash, Count: same.Sum(own => own.Value)))
        .OrderBy(own => own.Hash)
        .Take(Size)
        .ToDictionary());

    /// <summary>The share of its rows that come again, if that is beyond chance, and otherwise 0.</summary>
    /// <param name="examples">The new rows.</param>
    /// <param name="growth">Their number over that of the old ones.</param>
    public double ShareRecurringIn(IEnumerable<Example> examples, double growth)
    {
        // By Good and Turing's rule, as many new rows bring back two single rows for each one that is repeated.
        var singles = Counts.Where(own => own.Value == 1).Select(own => own.Key).ToHashSet();
        var byChance = 2 * growth * (Counts.Count - singles.Count + 1);
        var recurring = examples.Select(HashOf).Where(singles.Contains).Distinct().Count();
        var isClear = recurring > Math.Max(LeastRecurring, LeastExcess * byChance);
        return isClear ? (double)recurring / singles.Count : 0;
    }

    private static ulong HashOf(Example example)
    {
        var hash = (ulong)BitConverter.SingleToUInt32Bits(example.Target);
        foreach (var value in example.Values)
        {
            var seed = (long)hash ^ (value.IsMissing ? 1 : BitConverter.DoubleToInt64Bits(value.Number));
            hash = XxHash3.HashToUInt64(MemoryMarshal.AsBytes(value.Text.AsSpan()), seed);
        }

        return hash;
    }
}
