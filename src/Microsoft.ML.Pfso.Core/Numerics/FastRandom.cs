using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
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

    // The layout of a float, and the bits of √½.
    private const int MantissaBits = 23;
    private const int RootOfHalfBits = 0x3F3504F3;

    private const float LogOf2 = 0.69314718f;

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
    public static void FillNormal(long seed, Span<float> values)
    {
        // Two short loops overlap more of their turns than one long one would.
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(values);
        FillBits(seed, MemoryMarshal.Cast<float, Vector<uint>>(values));
        for (var i = 0; i < vectors.Length; i += 2)
        {
            // Box and Muller's method. The angle covers half a turn, where short series do, and a spare bit picks
            // the half.
            var radiusBits = Vector.AsVectorUInt32(vectors[i]);
            var angleBits = Vector.AsVectorUInt32(vectors[i + 1]);
            var radius = Vector.SquareRoot(-2f * Log(Unit(radiusBits)));
            radius ^= Vector.AsVectorSingle(angleBits << 31);
            var angle = (Unit(angleBits) - Vector.Create(0.5f)) * MathF.PI;
            var square = angle * angle;
            vectors[i] = radius * angle * Series(square, -1f / 6, 1f / 120, -1f / 5040, 1f / 362880);
            vectors[i + 1] = radius * Series(square, -1f / 2, 1f / 24, -1f / 720, 1f / 40320);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void FillBits(long seed, Span<Vector<uint>> bits)
    {
        var key = Mix((ulong)seed);
        var salt = Vector.Create((uint)(key >> 32));
        var counter = Vector.Create((uint)key) + Vector<uint>.Indices;
        for (var i = 0; i < bits.Length; i++)
        {
            bits[i] = Hash(Hash(counter) ^ salt);
            counter += Vector.Create((uint)Vector<uint>.Count);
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

    /// <summary>The log of a positive, normal float. <see cref="Vector.Log(Vector{float})"/> is slower.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Log(Vector<float> x)
    {
        // x = 2^power × rest, with rest between √½ and √2, and log rest = 2 atanh((rest - 1) / (rest + 1)).
        var bits = Vector.AsVectorInt32(x);
        var power = (bits - Vector.Create(RootOfHalfBits)) >> MantissaBits;
        var rest = Vector.AsVectorSingle(bits - (power << MantissaBits));
        var ratio = (rest - Vector<float>.One) / (rest + Vector<float>.One);
        var logOfRest = (ratio + ratio) * Series(ratio * ratio, 1f / 3, 1f / 5, 1f / 7, 1f / 9);
        return MultiplyAdd(Vector.ConvertToSingle(power), Vector.Create(LogOf2), logOfRest);
    }
}
