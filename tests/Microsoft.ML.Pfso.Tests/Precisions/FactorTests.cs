namespace Microsoft.ML.Pfso.Tests;

public class FactorTests
{
    private static readonly double[] From = [1, -2];
    private static readonly double[] To = [3, 1];

    // Minus the log is x² + 2.5y² + cxy - 3x + y, which rises by -2.5 + 5c.
    [Theory]
    [InlineData(new double[] { 2, 5 }, -2.5)]
    [InlineData(new double[] { 2, 0, 0, 5 }, -2.5)]
    [InlineData(new double[] { 2, 1, 1, 5 }, 2.5)]
    public void TheRiseIsThatOfTheQuadraticInEitherForm(double[] precision, double rise) =>
        Assert.Equal(rise, new Factor((precision.Length == 4 ? PrecisionForm.Dense : PrecisionForm.Diagonal).Wrap(precision, 2, []), [3, -1]).Rise(From, To), 1e-12);

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    public void APriorsFactorIsCentredOnItsMean(double weight)
    {
        var factor = new Prior([weight, 0], Width: 0.5, PrecisionForm.Diagonal).ToFactor();
        Assert.Equal(4, factor.Precision.Diagonal(0));
        Assert.Equal([4 * weight, 0], factor.Shift);
    }
}
