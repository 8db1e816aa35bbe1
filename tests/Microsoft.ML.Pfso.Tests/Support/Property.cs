using CsCheck;

namespace Microsoft.ML.Pfso.Tests;

internal static class Property
{
    /// <summary>How many generated cases to fit. Without vector instructions each takes tens of times as long.</summary>
    public static int Trials => System.Numerics.Vector.IsHardwareAccelerated ? 16 : 2;

    /// <summary>Checks the same generated cases on every run. CsCheck's own Sample takes a seed for its first case only.</summary>
    public static void Check<T>(this Gen<T> cases, int count, Action<T> assert)
    {
        for (var i = 0u; i < count; i++)
        {
            cases.Sample(assert, seed: new PCG(1, 0x9E3779B97F4A7C15 * (i + 1)).ToString(), iter: 1, threads: 1);
        }
    }
}
