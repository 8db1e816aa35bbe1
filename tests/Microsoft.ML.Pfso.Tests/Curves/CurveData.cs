using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Small models and generated data for the curve tests.</summary>
internal static class CurveData
{
    public static double Constant(double[] p, double[] x) => p[0];

    public static double Line(double[] p, double[] x) => p[0] + (p[1] * x[0]);

    public static double Decay(double[] p, double[] x) => p[0] * Math.Exp(-p[1] * x[0]);

    /// <summary>Evenly spaced rows of one input, with normal noise on the curve.</summary>
    public static (double[][] X, double[] Y) Sample(
        Func<double, double> curve, int rows, double noise, int seed = 1, double from = 0, double to = 4)
    {
        var random = new Random(seed);
        double[][] x = [.. Enumerable.Range(0, rows).Select(i => new[] { from + ((to - from) * i / (rows - 1)) })];
        return (x, [.. x.Select(row => curve(row[0]) + Normal.Sample(random, 0, noise))]);
    }

    public static void AssertClose(double[] expected, double[] actual, double relativeError)
    {
        Assert.Equal(expected.Length, actual.Length);
        Assert.All(expected, (value, j) => Assert.Equal(value, actual[j], relativeError * Math.Abs(value)));
    }
}
