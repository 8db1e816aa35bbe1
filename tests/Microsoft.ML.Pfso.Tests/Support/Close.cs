namespace Microsoft.ML.Pfso.Tests;

internal static class Close
{
    public static void Within(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= tolerance);

    public static void Relative(double expected, double actual, double share) => Assert.InRange(actual / expected, 1 - share, 1 + share);

    public static void AtMost(double limit, double actual) => Assert.InRange(actual, double.MinValue, limit);
}
