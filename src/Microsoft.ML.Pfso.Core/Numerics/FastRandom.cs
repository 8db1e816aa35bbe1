using System.Numerics;
using System.Runtime.CompilerServices;
using static Microsoft.ML.Pfso.FastMath;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A seeded SplitMix64 generator with vectorised normal draws. A seeded <see cref="Random"/> is several times slower,
/// and draws one number at a time.
/// </summary>
internal sealed class FastRandom(long seed)
{
    // SplitMix64's step: 2^64 over the golden ratio.
    private const ulong Increment = 0x9E3779B97F4A7C15;

    private ulong _state = Mix((ulong)seed);

    public long NextSeed()
    {
        _state += Increment;
        return (long)Mix(_state);
    }

    /// <summary>Uniform on [0, 1), from the 53 bits that a double holds.</summary>
    public double NextDouble() => ((ulong)NextSeed() >> 11) / (double)(1UL << 53);

    /// <summary>Uniform on 0 to <paramref name="count"/> - 1.</summary>
    public int Next(int count) => (int)Math.BigMul((ulong)NextSeed(), (ulong)count, out _);

    /// <summary>
    /// Standard normal draws that depend on the seed alone, so that threads can each make their own.
    /// The length is a multiple of <see cref="Kernels.Padding"/>.
    /// </summary>
    [MethodImpl(Kernels.HotLoop)]
    public static void FillNormal(long seed, Span<double> values)
    {
        var key = Mix((ulong)seed);
        var salt = Vector.Create((uint)(key >> 32));
        var counter = Vector.Create((uint)key) + (Vector<uint>.Indices * 2);
        for (var i = 0; i < values.Length; i += 2 * Vector<float>.Count)
        {
            // Box and Muller's method. The angle covers half a turn, where short series do, and a spare bit picks
            // the half.
            var radiusBits = Hash(Hash(counter) ^ salt);
            var angleBits = Hash(Hash(counter + Vector<uint>.One) ^ salt);
            counter += Vector.Create((uint)(2 * Vector<uint>.Count));

            var radius = Vector.SquareRoot(-2f * Vector.Log(Unit(radiusBits)));
            radius ^= Vector.AsVectorSingle(angleBits << 31);
            var angle = (Unit(angleBits) - Vector.Create(0.5f)) * MathF.PI;
            var square = angle * angle;
            var sineOverAngle = Series(square, -1f / 6, 1f / 120, -1f / 5040, 1f / 362880);
            Write(radius * angle * sineOverAngle, values[i..]);
            var cosine = Series(square, -1f / 2, 1f / 24, -1f / 720, 1f / 40320);
            Write(radius * cosine, values[(i + Vector<float>.Count)..]);
        }
    }

    // The constants of SplitMix64's finaliser.
    private static ulong Mix(ulong x)
    {
        x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
        x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
        return x ^ (x >> 31);
    }

    // The constants of MurmurHash3's finaliser.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Hash(Vector<uint> x)
    {
        x = (x ^ (x >> 16)) * 0x85EBCA6Bu;
        x = (x ^ (x >> 13)) * 0xC2B2AE35u;
        return x ^ (x >> 16);
    }

    /// <summary>The top 23 bits as a number strictly between 0 and 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Unit(Vector<uint> bits) =>
        (Vector.ConvertToSingle(Vector.AsVectorInt32(bits >> 9)) + Vector.Create(0.5f)) * (1f / (1 << 23));

    /// <summary>1 + first × x + second × x² + third × x³ + fourth × x⁴.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Series(Vector<float> x, float first, float second, float third, float fourth)
    {
        var sum = MultiplyAdd(x, Vector.Create(fourth), Vector.Create(third));
        sum = MultiplyAdd(sum, x, Vector.Create(second));
        sum = MultiplyAdd(sum, x, Vector.Create(first));
        return MultiplyAdd(sum, x, Vector<float>.One);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Write(Vector<float> draws, Span<double> values)
    {
        Vector.WidenLower(draws).CopyTo(values);
        Vector.WidenUpper(draws).CopyTo(values[Vector<double>.Count..]);
    }
}
