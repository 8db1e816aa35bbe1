using System.Buffers.Binary;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Bytes of any length, as numbered records of a bounded size. The first starts with the whole length. Records are
/// written upward and removed downward, so whatever a crash leaves has no gap, and can be found and removed.
/// </summary>
internal sealed class PieceStore(RecordStore records, int recordSize)
{
    private const string GrainType = "pfso.piece";

    public async Task WriteAsync(string name, byte[] bytes, CancellationToken stop)
    {
        var whole = new byte[sizeof(int) + bytes.Length];
        BinaryPrimitives.WriteInt32LittleEndian(whole, bytes.Length);
        bytes.CopyTo(whole, sizeof(int));
        foreach (var (index, piece) in whole.Chunk(recordSize).Index())
        {
            await records.WriteAsync(KeyOf(name, index), piece, stop).ConfigureAwait(false);
        }
    }

    /// <summary>Null if a piece is missing. The bytes' own checksum must show whether they belong together.</summary>
    public async Task<byte[]?> ReadAsync(string name, CancellationToken stop)
    {
        if (await records.ReadAsync(KeyOf(name, 0), stop).ConfigureAwait(false) is not { Length: >= sizeof(int) } first)
        {
            return null;
        }

        var length = BinaryPrimitives.ReadUInt32LittleEndian(first);
        using var whole = new MemoryStream();
        whole.Write(first.AsSpan(sizeof(int)));
        for (var index = 1; whole.Length < length; index++)
        {
            if (await records.ReadAsync(KeyOf(name, index), stop).ConfigureAwait(false) is not { } piece)
            {
                return null;
            }

            whole.Write(piece);
        }

        return whole.ToArray();
    }

    public async Task RemoveAsync(string name, CancellationToken stop)
    {
        var count = 0;
        while (await records.ExistsAsync(KeyOf(name, count), stop).ConfigureAwait(false))
        {
            count++;
        }

        for (var index = count - 1; index >= 0; index--)
        {
            await records.WriteAsync(KeyOf(name, index), bytes: null, stop).ConfigureAwait(false);
        }
    }

    private static GrainId KeyOf(string name, int index) => GrainId.Create(GrainType, Invariant($"{name}-{index}"));
}
