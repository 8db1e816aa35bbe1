namespace Microsoft.ML.Pfso;

/// <summary>The rows of one fit or one shard, and how they are to be read.</summary>
/// <param name="Store">The rows.</param>
/// <param name="Reading">Their units, fences and weights.</param>
/// <param name="Workers">The threads.</param>
internal sealed record RowSource(RowStore Store, Reading Reading, Workers Workers)
{
    /// <summary>A batch of this many rows keeps threads busy, and stays in the cache.</summary>
    public const int UsualBatch = 64 * Kernels.TileLength;

    /// <summary>A stream whose first rows, up to the number given, come in a random order.</summary>
    public RowStream Open(long shuffled = long.MaxValue) => new(Store, Reading, Workers) { ShuffledRows = shuffled };

    /// <summary>A stream of the rows that follow those in some first batch.</summary>
    public RowStream OpenAfter(ArraySegment<RowBlock> first, long shuffled)
    {
        var stream = Open(shuffled);
        stream.SkipFirst((int)RowBlock.RowsIn(first));
        return stream;
    }

    /// <summary>The same rows in batches, in the quickest order.</summary>
    public IEnumerable<ArraySegment<RowBlock>> BatchesAfter(ArraySegment<RowBlock> first)
    {
        var stream = RowBlock.RowsIn(first) < Store.Count ? OpenAfter(first, shuffled: 0) : null;
        while (stream?.Read(UsualBatch) is { Count: > 0 } batch)
        {
            yield return batch;
        }
    }

    /// <summary>Room for copies of a bounded number of the rows.</summary>
    public RowSource NewSubset() => this with { Store = new RowStore(Store.Width, long.MaxValue, seed: 0) };

    /// <summary>All the rows at once, for a subset.</summary>
    public RowBlock[] ReadAll()
    {
        if (Store.Count == 0)
        {
            return [];
        }

        var blocks = new List<RowBlock>();
        var stream = Open();
        while (stream.RowsRead < Store.Count)
        {
            blocks.AddRange(stream.ReadAndKeep(long.MaxValue));
        }

        return [.. blocks];
    }
}
