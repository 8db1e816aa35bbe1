namespace Microsoft.ML.Pfso;

/// <summary>A job between two rounds, as docs/reference/format.md describes it.</summary>
/// <param name="Job">The options.</param>
/// <param name="Shards">Every shard, those with no rows included.</param>
/// <param name="Schema">The training columns, for the transformer.</param>
/// <param name="Fit">The fit so far.</param>
internal sealed record Checkpoint(JobSpec Job, ShardEntry[] Shards, byte[] Schema, ShardedFit Fit)
{
    private const char VersionOneSeparator = '\0';

    /// <summary>Tells this fit's stored factors from those of any other under the same name.</summary>
    public long Identity { get; init; } = Random.Shared.NextInt64();

    public RoundId NextRound => new(Identity, Fit.RoundsDone);

    private static ReadOnlySpan<byte> Tag => "PFSC"u8;

    public static Checkpoint Read(byte[] bytes) => Payload.Read(
        bytes, Tag, "checkpoint", reader => reader.Version == 1 ? ReadVersionOne(reader) : ReadBody(reader));

    public byte[] ToBytes() => Payload.Write(Tag, writer =>
    {
        Job.Write(writer);
        writer.Write(Shards);
        writer.WriteArray<byte>(Schema);
        writer.Write(Fit);
        writer.Write(Identity);
    });

    private static Checkpoint ReadBody(PayloadReader reader)
    {
        var job = JobSpec.Read(reader);
        var shards = reader.ReadShards();
        reader.Check(shards.Index().All(shard => shard.Item.Position == shard.Index), "its shards are out of order");
        return new Checkpoint(job, shards, reader.ReadArray<byte>(), reader.ReadShardedFit())
        {
            Identity = reader.ReadInt64(),
        };
    }

    private static Checkpoint ReadVersionOne(PayloadReader reader)
    {
        var job = JobSpec.Read(reader);
        var names = reader.ReadText().Split(VersionOneSeparator);
        var used = reader.ReadArray<int>();
        var schema = reader.ReadArray<byte>();
        var learnsPrior = job.PriorWidth is null;
        var (fit, rows) = reader.ReadVersionOneFit(job.Columns.Likelihood, learnsPrior, job.DiscountWildRows);

        var eachHasAName = used.All(position => position >= 0 && position < names.Length);
        reader.Check(used.Length == rows.Length && eachHasAName, "its shards do not match its factors");
        ShardEntry[] shards = [.. names.Select((name, position) => new ShardEntry(position, name, Rows: 0))];
        foreach (var (position, count) in used.Zip(rows))
        {
            shards[position] = shards[position] with { Rows = count };
        }

        return new Checkpoint(job, shards, schema, fit);
    }
}
