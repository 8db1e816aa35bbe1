namespace Microsoft.ML.Pfso;

/// <summary>One step for one shard: a refit, or else a survey. It is complete, so a silo that has never seen the job can answer.</summary>
internal sealed record ShardRequest(JobSpec Job, string Shard, int ShardsPerSilo, bool WantsSchema, (ShardRound Round, Factor Factor, long Rows)? Refit)
{
    public static ReadOnlySpan<byte> ReplyTag => "PFSA"u8;

    public static ShardRequest Read(byte[] bytes) => Payload.Read(bytes, "PFSQ"u8, "shard request", reader =>
    {
        var request = new ShardRequest(JobSpec.Read(reader), reader.ReadText(), reader.ReadInt32(), reader.ReadBoolean(), null);
        return reader.ReadBoolean() && reader.ReadRound() is var round ? request with { Refit = (round, reader.ReadFactor(round.Posterior), reader.ReadCount()) } : request;
    });

    public byte[] ToBytes() => Payload.Write("PFSQ"u8, writer =>
    {
        Job.Write(writer);
        writer.WriteText(Shard);
        writer.Write(ShardsPerSilo);
        writer.Write(WantsSchema);
        writer.Write(Refit is not null);
        if (Refit is var (round, factor, rows))
        {
            writer.Write(round);
            writer.Write(factor);
            writer.Write(rows);
        }
    });
}

/// <summary>The answer to a survey. A shard with no usable row has no <see cref="Survey"/>.</summary>
internal sealed record ShardDescription(int Width, ulong SlotNamesHash, byte[] Schema, long Skipped, ShardSurvey? Survey)
{
    public static ShardDescription Read(byte[] bytes) => Payload.Read(bytes, "PFSD"u8, "shard survey", reader =>
        new ShardDescription(reader.ReadInt32(), reader.ReadUInt64(), reader.ReadArray<byte>(), reader.ReadCount(), reader.ReadBoolean() ? reader.ReadSurvey() : null));

    public byte[] ToBytes() => Payload.Write("PFSD"u8, writer =>
    {
        writer.Write(Width);
        writer.Write(SlotNamesHash);
        writer.WriteArray<byte>(Schema);
        writer.Write(Skipped);
        writer.Write(Survey is not null);
        if (Survey is not null)
        {
            writer.Write(Survey);
        }
    });
}
