namespace Microsoft.ML.Pfso;

/// <summary>
/// One step for one shard: a refit, or else a survey. It is complete, so a silo that has never seen the job can answer.
/// </summary>
/// <param name="Job">The options.</param>
/// <param name="Shard">The name that the silo's data source opens.</param>
/// <param name="ShardsPerSilo">How many shards share a silo's memory budget.</param>
/// <param name="WantsSchema">Whether the answer to a survey should carry the training columns.</param>
/// <param name="Refit">The round, the shard's last factor and the rows it had then; or null for a survey.</param>
internal sealed record ShardRequest(
    JobSpec Job,
    string Shard,
    int ShardsPerSilo,
    bool WantsSchema,
    (ShardRound Round, Factor Factor, long Rows)? Refit)
{
    /// <summary>The tag on the answer to a refit.</summary>
    public static ReadOnlySpan<byte> ReplyTag => "PFSA"u8;

    private static ReadOnlySpan<byte> Tag => "PFSQ"u8;

    public static ShardRequest Read(byte[] bytes) => Payload.Read(bytes, Tag, "shard request", ReadBody);

    public byte[] ToBytes() => Payload.Write(Tag, WriteBody);

    private static ShardRequest ReadBody(PayloadReader reader)
    {
        var job = JobSpec.Read(reader);
        var shard = reader.ReadText();
        var shardsPerSilo = reader.ReadInt32();
        var wantsSchema = reader.ReadBoolean();
        var isRefit = reader.ReadBoolean();
        if (!isRefit)
        {
            return new ShardRequest(job, shard, shardsPerSilo, wantsSchema, Refit: null);
        }

        var round = reader.ReadRound();
        var factor = reader.ReadFactor(round.Posterior);
        var rows = reader.ReadCount();
        return new ShardRequest(job, shard, shardsPerSilo, wantsSchema, (round, factor, rows));
    }

    private void WriteBody(PayloadWriter writer)
    {
        Job.Write(writer);
        writer.WriteText(Shard);
        writer.Write(ShardsPerSilo);
        writer.Write(WantsSchema);
        writer.Write(Refit is not null);
        if (Refit is { } refit)
        {
            writer.Write(refit.Round);
            writer.Write(refit.Factor);
            writer.Write(refit.Rows);
        }
    }
}
