namespace Microsoft.ML.Pfso;

/// <summary>A job between two rounds, as docs/format.md describes it.</summary>
/// <param name="Job">The options.</param>
/// <param name="Shards">Every shard's name.</param>
/// <param name="Used">The positions of those that have rows, one for each of the fit's factors.</param>
/// <param name="Schema">The training columns, for the transformer.</param>
/// <param name="Fit">The fit so far.</param>
internal sealed record Checkpoint(JobSpec Job, string[] Shards, int[] Used, byte[] Schema, ShardedFit Fit)
{
    /// <summary>What is stored between the shards' names, and so cannot be in one.</summary>
    public const char NameSeparator = '\0';

    private static ReadOnlySpan<byte> Tag => "PFSC"u8;

    public static Checkpoint Read(byte[] bytes) => Payload.Read(bytes, Tag, "checkpoint", ReadBody);

    public byte[] ToBytes() => Payload.Write(Tag, WriteBody);

    private static Checkpoint ReadBody(PayloadReader reader)
    {
        var job = JobSpec.Read(reader);
        var shards = reader.ReadText().Split(NameSeparator);
        var used = reader.ReadArray<int>();
        var schema = reader.ReadArray<byte>();
        var learnsPrior = job.PriorWidth is null;
        var fit = reader.ReadShardedFit(job.Columns.IsBinary, learnsPrior, job.DiscountWildRows);

        var eachHasAFactor = used.Length == fit.Rows.Length;
        var eachHasAName = used.All(position => position >= 0 && position < shards.Length);
        reader.Check(eachHasAFactor && eachHasAName, "its shards do not match its factors");
        return new Checkpoint(job, shards, used, schema, fit);
    }

    private void WriteBody(PayloadWriter writer)
    {
        Job.Write(writer);
        writer.WriteText(string.Join(NameSeparator, Shards));
        writer.WriteArray<int>(Used);
        writer.WriteArray<byte>(Schema);
        writer.Write(Fit);
    }
}
