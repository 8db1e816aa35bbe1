namespace Microsoft.ML.Pfso;

/// <summary>The answer to a survey. A shard with no usable row has no <see cref="Survey"/>.</summary>
internal sealed record ShardDescription(
    int Width,
    ulong SlotNamesHash,
    byte[] Schema,
    long Skipped,
    RowSurvey? Survey)
{
    private static ReadOnlySpan<byte> Tag => "PFSD"u8;

    public static ShardDescription Read(byte[] bytes) => Payload.Read(bytes, Tag, "shard survey", ReadBody);

    public byte[] ToBytes() => Payload.Write(Tag, WriteBody);

    private static ShardDescription ReadBody(PayloadReader reader)
    {
        var width = reader.ReadInt32();
        var slotNamesHash = reader.ReadUInt64();
        var schema = reader.ReadArray<byte>();
        var skipped = reader.ReadCount();
        var hasSurvey = reader.ReadBoolean();
        var survey = hasSurvey ? reader.ReadSurvey() : null;
        return new ShardDescription(width, slotNamesHash, schema, skipped, survey);
    }

    private void WriteBody(PayloadWriter writer)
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
    }
}
