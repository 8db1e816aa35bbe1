namespace Microsoft.ML.Pfso;

/// <summary>A job between two rounds, as docs/format.md describes it.</summary>
/// <param name="Job">The options.</param>
/// <param name="Shards">Every shard's name.</param>
/// <param name="Used">The positions of those that have rows, one for each of the fit's factors.</param>
/// <param name="Schema">The training columns, for the transformer.</param>
/// <param name="Fit">The fit so far.</param>
internal sealed record Checkpoint(JobSpec Job, string[] Shards, int[] Used, byte[] Schema, ShardedFit Fit)
{
    public static Checkpoint Read(byte[] bytes) => Payload.Read(bytes, "PFSC"u8, "checkpoint", reader =>
    {
        var checkpoint = new Checkpoint(JobSpec.Read(reader), reader.ReadText().Split('\0'), reader.ReadArray<int>(), reader.ReadArray<byte>(), reader.ReadShardedFit());
        reader.Check(checkpoint.Used.Length == checkpoint.Fit.Rows.Length && checkpoint.Used.All(shard => (uint)shard < checkpoint.Shards.Length), "its shards do not match its factors");
        return checkpoint;
    });

    public byte[] ToBytes() => Payload.Write("PFSC"u8, writer =>
    {
        Job.Write(writer);
        writer.WriteText(string.Join('\0', Shards));
        writer.WriteArray<int>(Used);
        writer.WriteArray<byte>(Schema);
        writer.Write(Fit);
    });
}
