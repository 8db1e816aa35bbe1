using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Uniform numbers from 0 to 1 that depend only on their key, so that every pass draws the same.</summary>
internal static class Draws
{
    public static double For(ulong key, int stream = 0) => For(MemoryMarshal.AsBytes([key]), stream);

    public static double For(string key, int stream = 0) => For(MemoryMarshal.AsBytes(key.AsSpan()), stream);

    private static double For(ReadOnlySpan<byte> key, int stream) =>
        Math.ScaleB(XxHash3.HashToUInt64(key, stream) >> 11, -53);
}
