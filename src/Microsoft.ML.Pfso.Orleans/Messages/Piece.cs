namespace Microsoft.ML.Pfso;

/// <summary>One message's share of a request or a reply.</summary>
/// <param name="Offset">Where it starts.</param>
/// <param name="WholeLength">The length of what it is part of.</param>
/// <param name="Bytes">Its own bytes.</param>
[GenerateSerializer]
[Immutable]
[Alias("Pfso.Piece")]
internal sealed record Piece(int Offset, int WholeLength, byte[] Bytes)
{
    public const int MostBytes = 4 << 20;

    public static Piece Of(byte[] whole, int offset) =>
        new(offset, whole.Length, whole[offset..(offset + Math.Min(MostBytes, whole.Length - offset))]);
}

/// <summary>Puts pieces together. One that comes again, or out of turn, changes nothing.</summary>
internal sealed class Gathering
{
    private byte[]? _bytes;

    /// <summary>Where the next piece must start.</summary>
    public int Offset { get; private set; }

    /// <summary>Null until every piece has come.</summary>
    public byte[]? Whole => Offset == _bytes?.Length ? _bytes : null;

    public void Add(Piece piece)
    {
        if (piece.Offset == Offset)
        {
            _bytes ??= new byte[piece.WholeLength];
            piece.Bytes.CopyTo(_bytes, Offset);
            Offset += piece.Bytes.Length;
        }
    }
}
