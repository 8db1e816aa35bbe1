using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Surfaces that an additive model must follow: smooth ones, sharp ones, and joint ones.</summary>
internal static class Shapes
{
    public const int Days = 3 * 365;

    /// <summary>Gu and Wahba's four curves, as in mgcv's gamSim(1). The last is flat.</summary>
    public static Surface GuWahba { get; } = new(
        random => [random.NextSingle(), random.NextSingle(), random.NextSingle(), random.NextSingle()],
        x => (2 * Math.Sin(Math.PI * x[0])) + Math.Exp(2 * x[1])
            + (0.2 * Math.Pow(x[2], 11) * Math.Pow(10 * (1 - x[2]), 6)) + (10 * Math.Pow(10 * x[2], 3) * Math.Pow(1 - x[2], 10)),
        Noise: 2);

    public static Surface Seasons { get; } = new(random => [random.Next(Days)], x => Math.Sin(2 * Math.PI * x[0] / 365), Noise: 0.3);

    /// <summary>-1 stands for "none", and has an effect of its own.</summary>
    public static Surface Placeholder { get; } = new(random => [random.NextDouble() < 0.03 ? -1 : random.Next(1000)], x => x[0] < 0 ? 3 : x[0] / 1000.0, Noise: 0.5);

    public static Surface Spike { get; } = new(random => [random.NextDouble() < 0.03 ? 0 : Surface.Bell(random)], x => x[0] == 0 ? 3 : 0.3 * x[0], Noise: 0.5);

    public static Surface Threshold { get; } = new(random => [1000 * random.NextSingle()], x => (x[0] > 637 ? 3 : 0) + (x[0] / 1000.0), Noise: 0.5);

    /// <summary>Ages from 18 to 80 by a flag, with narrow bumps in the log of the odds.</summary>
    public static Surface Ages { get; } = new(
        random => [random.Next(18, 81), random.Next(2)],
        x => -1 + (0.4 * x[1]) + (1.5 * Math.Exp(-Math.Pow((x[0] - 25) / 1.5, 2))) - Math.Exp(-Math.Pow((x[0] - 65) / 2, 2)));

    /// <summary>The score is 2a. Where a is missing, b, which is correlated 0.9 with it, tells what to expect.</summary>
    public static Surface Proxy { get; } = new(
        random =>
        {
            var a = Surface.Bell(random);
            return [random.NextDouble() < 0.3 ? float.NaN : a, (0.9f * a) + (MathF.Sqrt(0.19f) * Surface.Bell(random))];
        },
        x => float.IsNaN(x[0]) ? 1.8 * x[1] : 2 * x[0],
        Noise: 0.5);

    /// <summary>Three features that matter only together, among two that do not matter.</summary>
    public static Surface Triple { get; } = new(random => Surface.Evenly(random, 5), x => 0.5 * x[0] * x[2] * x[3]);

    /// <summary>Fifty whole numbers in no order, each with a standard normal effect, beside a sine.</summary>
    public static Surface Codes(int seed)
    {
        var effects = Effects(50, seed);
        return new(random => [random.Next(effects.Length), Surface.Bell(random)], x => effects[(int)x[0]] + Math.Sin(x[1]), Noise: 0.5);
    }

    /// <summary>Two numbers with a curve and a product, and then 100 shops one-hot.</summary>
    public static Surface Shops(int seed)
    {
        var effects = Effects(100, seed);
        return new(
            random => [Surface.Bell(random), Surface.Bell(random), .. OneHot(random.Next(effects.Length), effects.Length)],
            x => Math.Sin(2 * x[0]) + (0.7 * x[0] * x[1]) + (0.7 * effects[x.AsSpan(2).IndexOf(1)]));
    }

    public static float[] OneHot(int level, int levels) => [.. Enumerable.Range(0, levels).Select(own => own == level ? 1f : 0)];

    /// <summary>The rows of <see cref="Proxy"/>, whose labels vary more where a is missing.</summary>
    public static Examples ProxyRows(int count, int seed)
    {
        var (rows, random) = (Proxy.Rows("Regression", count, seed), Seeds.Scrambled(seed, stream: 1));
        return rows with { Y = [.. rows.Y.Select((y, i) => y + (float.IsNaN(rows.Row(i)[0]) ? 2 * MathF.Sqrt(0.19f) * Surface.Bell(random) : 0))] };
    }

    /// <summary>Identical rows given once, with their number as the weight.</summary>
    public static Examples Tallied(Examples rows)
    {
        int[][] cells = [.. Enumerable.Range(0, rows.Count).GroupBy(i => $"{rows.Y[i]} {string.Join(' ', rows.Row(i))}").Select(same => same.ToArray())];
        return rows.Take(cells.Select(cell => cell[0])) with { Weights = [.. cells.Select(cell => (float)cell.Length)] };
    }

    private static double[] Effects(int count, int seed) => [.. Normal.Samples(Seeds.Scrambled(seed, stream: 2), 0, 1).Take(count)];
}
