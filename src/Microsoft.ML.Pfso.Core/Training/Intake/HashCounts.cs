using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A number for each of some hashes, in pooled memory. Every fit counts a sample of its rows, and the allocations of a
/// dictionary would be a large part of a quick one.
/// </summary>
internal readonly struct HashCounts : IDisposable
{
    private const ulong Multiplier = 0x9E3779B97F4A7C15;

    private readonly ulong[] _hashes;
    private readonly int[] _counts;
    private readonly int _mask;

    public HashCounts(int mostHashes)
    {
        var size = (int)BitOperations.RoundUpToPowerOf2((uint)(2L * mostHashes) + 1);
        _hashes = ArrayPool<ulong>.Shared.Rent(size);
        _counts = ArrayPool<int>.Shared.Rent(size);
        _mask = size - 1;
        Array.Clear(_counts, 0, size);
    }

    /// <summary>It starts at 0, and a hash keeps its place only once it is changed.</summary>
    public ref int this[ulong hash]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            // A hash may be a plain sum, whose low bits are poorly mixed.
            var place = (int)((hash * Multiplier) >> 32) & _mask;
            while (_counts[place] != 0 && _hashes[place] != hash)
            {
                place = (place + 1) & _mask;
            }

            _hashes[place] = hash;
            return ref _counts[place];
        }
    }

    public void Dispose()
    {
        ArrayPool<ulong>.Shared.Return(_hashes);
        ArrayPool<int>.Shared.Return(_counts);
    }
}
