namespace Microsoft.ML.Pfso;

/// <summary>The factor that a shard sent in one round, as docs/reference/format.md describes it.</summary>
internal sealed record StoredFactor(RoundId Round, Factor? Factor)
{
    private static ReadOnlySpan<byte> Tag => "PFSF"u8;

    /// <summary>The factor in some bytes, or null unless they are whole and from that round.</summary>
    public static Factor? Of(RoundId round, byte[]? bytes, int size)
    {
        var stored = Payload.ReadIfWhole(
            bytes, Tag, reader => new StoredFactor(RoundId.Read(reader), reader.ReadPackedFactor(size)));

        return stored?.Round == round ? stored.Factor : null;
    }

    public byte[] ToBytes() => Payload.Write(Tag, writer =>
    {
        Round.Write(writer);
        writer.WritePacked(Factor);
    });
}
