namespace Microsoft.ML.Pfso;

/// <summary>What a silo can be asked to do for a job.</summary>
internal enum Errand : byte
{
    /// <summary>Answer a <see cref="ShardOrder"/>.</summary>
    WorkOnShards,

    ReadCheckpoint,

    WriteCheckpoint,

    RemoveFactors,

    RemoveAll,
}

/// <summary>One step for one silo. It is complete, so a silo that has never seen the job can answer.</summary>
/// <param name="Errand">What to do.</param>
/// <param name="JobName">The name that the job is stored under.</param>
/// <param name="ShardCount">How many shards the job has.</param>
/// <param name="Body">The order or the checkpoint, for an errand that takes one.</param>
internal sealed record SiloRequest(Errand Errand, string JobName, int ShardCount, byte[] Body)
{
    private static ReadOnlySpan<byte> Tag => "PFSQ"u8;

    public static SiloRequest Read(byte[] bytes) => Payload.Read(bytes, Tag, "request", reader =>
        new SiloRequest((Errand)reader.ReadByte(), reader.ReadText(), reader.ReadInt32(), reader.ReadArray<byte>()));

    public byte[] ToBytes() => Payload.Write(Tag, writer =>
    {
        writer.Write((byte)Errand);
        writer.WriteText(JobName);
        writer.Write(ShardCount);
        writer.WriteArray<byte>(Body);
    });
}
