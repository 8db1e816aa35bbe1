namespace Microsoft.ML.Pfso.Tests;

public class FilledGapTests
{
    [Theory]
    [InlineData(0.001f)]
    [InlineData(0.004f)]
    public void ARareFlagWhoseGapsWereFilledWithItsMeanIsNotWild(float share)
    {
        var random = new Random(1);
        float Flag() => random.NextDouble() < 0.15 ? share : random.NextDouble() < share ? 1 : 0;
        var rows = Simulated.Rows([1, 0, 0], 20_000, 2, isBinary: false).Map((x, _) => [x[0], Flag()]);
        var model = Trainers.Fit("RbPfsoRegression", rows);
        Assert.Equal(0, model.Summary().RowsDiscounted);
        Assert.Equal(0, model.Weights()[1], 1.2);
    }
}
