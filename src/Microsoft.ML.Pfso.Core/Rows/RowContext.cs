namespace Microsoft.ML.Pfso;

/// <summary>What only some tables say of a row. The default says nothing, and takes no room.</summary>
/// <param name="Exposure">How long, or how widely, the row's label was counted. It is 0 if there is none.</param>
/// <param name="Group">The bucket that the row's group hashes to, from 1. It is 0 if there is none.</param>
internal readonly record struct RowContext(float Exposure, int Group)
{
    /// <summary>
    /// Groups that share a bucket count as one larger group. That is still valid, it bounds the memory, and it lets
    /// shards and updates find the same group with no list of names.
    /// </summary>
    public const int Buckets = 1024;

    public bool IsEmpty => Exposure == 0 && Group == 0;

    public static int BucketOf(ulong hash) => 1 + (int)(hash % Buckets);
}
