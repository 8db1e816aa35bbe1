using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Exponentials for the vector loops, good to a few units in the last place of a float.
/// <see cref="Vector.Exp(Vector{float})"/> works in doubles inside and is several times slower.
/// </summary>
internal static class FastMath
{
    /// <summary>
    /// MacKay's approximation: under a Gaussian, a sigmoid's mean is the sigmoid of mean / √(1 + this × variance).
    /// </summary>
    public const double MacKayFactor = Math.PI / 8;

    // Adding 1.5 * 2^23 rounds to a whole number and leaves that number in the low bits.
    private const float Rounder = 12582912f;
    private const float Log2OfE = 1.44269504f;

    // log 2 in two parts, the first so short that its multiples are exact.
    private const float Log2High = 0.693359375f;
    private const float Log2Low = -2.12194440e-4f;

    // The layout of a float.
    private const int MantissaBits = 23;
    private const int ExponentBias = 127;

    // The exponential of anything less is close to a float's subnormal numbers.
    private const float LeastExponent = -80f;

    // Softplus and the sigmoid go no further, so that products of their exponentials are not subnormal either.
    private const float Saturation = 40f;

    /// <summary>exp(x) for x ≤ 0. Below -80 it gives 0, which keeps slow subnormal numbers out of later sums.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> ExpOfNegative(Vector<float> x)
    {
        // x = power × log 2 + rest. Taylor's series gives exp(rest), and the power is added to its exponent.
        var rounder = Vector.Create(Rounder);
        var shifted = MultiplyAdd(x, Vector.Create(Log2OfE), rounder);
        var power = shifted - rounder;
        var rest = MultiplyAdd(power, Vector.Create(-Log2High), x);
        rest = MultiplyAdd(power, Vector.Create(-Log2Low), rest);

        var series = MultiplyAdd(rest, Vector.Create(1f / 720), Vector.Create(1f / 120));
        series = MultiplyAdd(series, rest, Vector.Create(1f / 24));
        series = MultiplyAdd(series, rest, Vector.Create(1f / 6));
        series = MultiplyAdd(series, rest, Vector.Create(0.5f));
        series = MultiplyAdd(series, rest, Vector<float>.One);
        series = MultiplyAdd(series, rest, Vector<float>.One);

        var result = Vector.AsVectorInt32(series) + (Vector.AsVectorInt32(shifted) << MantissaBits);
        return Vector.AsVectorSingle(result & Vector.GreaterThan(x, Vector.Create(LeastExponent)));
    }

    /// <summary>exp(x), which is infinite above 80. The same steps serve for a power of either sign.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Exp(Vector<float> x) => Vector.ConditionalSelect(
        Vector.GreaterThan(x, Vector.Create(-LeastExponent)), Vector.Create(float.PositiveInfinity), ExpOfNegative(x));

    /// <summary>log(1 + exp(x)).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Softplus(Vector<float> x)
    {
        // log(1 + t) = 2 atanh(t / (2 + t)), whose series converges quickly for t ≤ 1.
        var t = ExpOfNegative(Vector.MaxNative(-Vector.Abs(x), Vector.Create(-Saturation)));
        var u = t / (t + Vector.Create(2f));
        var square = u * u;
        var series = MultiplyAdd(square, Vector.Create(2f / 13), Vector.Create(2f / 11));
        series = MultiplyAdd(series, square, Vector.Create(2f / 9));
        series = MultiplyAdd(series, square, Vector.Create(2f / 7));
        series = MultiplyAdd(series, square, Vector.Create(2f / 5));
        series = MultiplyAdd(series, square, Vector.Create(2f / 3));
        series = MultiplyAdd(series, square, Vector.Create(2f));
        return MultiplyAdd(series, u, Vector.MaxNative(x, Vector<float>.Zero));
    }

    /// <summary>
    /// 1 / (1 + exp(-x)), level beyond ±40. Padé's ratio for the exponential shares the one division, which shortens
    /// the wait for a single result.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Sigmoid(Vector<float> x)
    {
        // -x = n log 2 - rest. The rounder's low bits hold the exponent's bias, so a shift turns them into 2^n.
        x = Vector.MinNative(Vector.MaxNative(x, Vector.Create(-Saturation)), Vector.Create(Saturation));
        var rounder = Vector.Create(Rounder + ExponentBias);
        var shifted = MultiplyAdd(x, Vector.Create(-Log2OfE), rounder);
        var power = shifted - rounder;
        var rest = MultiplyAdd(power, Vector.Create(Log2High), x);
        rest = MultiplyAdd(power, Vector.Create(Log2Low), rest);

        var square = rest * rest;
        var even = MultiplyAdd(square, Vector.Create(1f / 10), Vector<float>.One);
        var odd = rest * MultiplyAdd(square, Vector.Create(1f / 120), Vector.Create(0.5f));
        var twoToThePower = Vector.AsVectorSingle(Vector.AsVectorInt32(shifted) << MantissaBits);
        return (even + odd) / MultiplyAdd(twoToThePower, even - odd, even + odd);
    }

    public static double Softplus(double x) => Math.Max(x, 0) + Math.Log(1 + Math.Exp(-Math.Abs(x)));

    public static double Sigmoid(double x) => 1 / (1 + Math.Exp(-x));

    /// <summary>a × b + c, fused where the processor can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> MultiplyAdd<T>(Vector<T> a, Vector<T> b, Vector<T> c) => typeof(T) == typeof(float)
        ? Vector.MultiplyAddEstimate(a.As<T, float>(), b.As<T, float>(), c.As<T, float>()).As<float, T>()
        : Vector.MultiplyAddEstimate(a.As<T, double>(), b.As<T, double>(), c.As<T, double>()).As<double, T>();
}
