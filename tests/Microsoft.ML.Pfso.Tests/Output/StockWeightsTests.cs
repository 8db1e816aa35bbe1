namespace Microsoft.ML.Pfso.Tests;

public class StockWeightsTests
{
    [Theory]
    [InlineData(19, 1, true)]
    [InlineData(20, 0, false)]
    [InlineData(20, 5, false)]
    [InlineData(20, 6, true)]
    public void WideWeightsThatAreMostlyZeroAreStoredSparsely(int width, int nonzeroCount, bool isDense)
    {
        var weights = new double[width + 1];
        for (var i = 1; i <= nonzeroCount; i++)
        {
            weights[3 * i] = -i;
        }

        var stored = StockWeights.From(weights).SparseIfMostlyZero();
        Assert.Equal(isDense, stored.IsDense);
        Assert.Equal(weights[..^1], stored.DenseValues().Select(weight => (double)weight));
    }

    [Theory]
    [InlineData(1e39, 0, "the weight of slot 1 the value 1E+39")]
    [InlineData(0, double.NaN, "the bias the value NaN")]
    public void AWeightThatASingleCannotHoldIsNamed(double weight, double bias, string expected)
    {
        var error = Assert.Throws<InvalidOperationException>(() => StockWeights.From([1, weight, bias]));
        Assert.Contains(expected, error.Message);
    }
}
