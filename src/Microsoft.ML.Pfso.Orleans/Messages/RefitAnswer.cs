namespace Microsoft.ML.Pfso;

/// <summary>What one or more shards say in a round. Answers add up.</summary>
/// <param name="Reply">Null if none of them has a row.</param>
/// <param name="HasLostFactor">Whether any could not find its factor from the round before.</param>
internal sealed record RefitAnswer(ShardReply? Reply, bool HasLostFactor = false)
{
    public static RefitAnswer None { get; } = new(Reply: null);

    private static ReadOnlySpan<byte> Tag => "PFSA"u8;

    public static RefitAnswer operator +(RefitAnswer a, RefitAnswer b) => new(
        a.Reply is null || b.Reply is null ? a.Reply ?? b.Reply : a.Reply + b.Reply,
        a.HasLostFactor || b.HasLostFactor);

    public static RefitAnswer Read(byte[] bytes, int size) => Payload.Read(bytes, Tag, "reply", reader =>
        new RefitAnswer(reader.ReadBoolean() ? reader.ReadReply(size) : null, reader.ReadBoolean()));

    public byte[] ToBytes() => Payload.Write(Tag, writer =>
    {
        writer.Write(Reply is not null);
        if (Reply is not null)
        {
            writer.Write(Reply);
        }

        writer.Write(HasLostFactor);
    });
}
