using Orleans.Providers;

namespace Microsoft.ML.Pfso;

/// <summary>How one silo trains on shards. None of these needs to be set.</summary>
public sealed record PfsoSiloOptions
{
    /// <summary>
    /// Your own losses, which jobs ask for by <see cref="Loss.Name"/>. The built-in ones need no registering.
    /// </summary>
    public IReadOnlyList<Loss> Losses { get; init; } = [];

    /// <summary>
    /// How many shards the silo works on at once, each on one thread. By default, its number of cores.
    /// </summary>
    public int? NumberOfThreads { get; init; }

    /// <summary>
    /// The bytes that a job may use for rows on this silo, shared among its shards. Rows that do not fit go through
    /// temporary files. By default it is a quarter of the memory that the process may use.
    /// </summary>
    public long? MemoryBudget { get; init; }

    /// <summary>
    /// The grain storage provider that keeps checkpoints. If the default one is not configured, they are kept in
    /// memory.
    /// </summary>
    public string StorageName { get; init; } = ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME;

    /// <summary>
    /// The most bytes of a checkpoint to put in one stored record, from 1,024. The provider's own encoding comes on
    /// top: a third more with Orleans's default. The default of 256 KiB suits DynamoDB and Azure Table.
    /// </summary>
    public int MaximumRecordSize { get; init; } = 256 << 10;
}
