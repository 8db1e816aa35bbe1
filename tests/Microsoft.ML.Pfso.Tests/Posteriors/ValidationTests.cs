namespace Microsoft.ML.Pfso.Tests;

public class ValidationTests
{
    /// <summary>For this many rows, whose log-loss is least at one share of the score.</summary>
    private static Validation BestAt(double best, double rows) =>
        new(rows, rows, [.. Validation.Shares.ToArray().Select(share => new HeldOutSums(rows * (0.6 + (0.1 * Math.Pow(share - best, 2))), 0, 0))], IsLogLoss: true);

    [Theory]
    [InlineData(0.5, 100_000, 0.5)]
    [InlineData(0, 100_000, 0.02)]
    [InlineData(2, 100_000, 1)]
    [InlineData(0.8, 100, 1)]
    public void AScoreIsShrunkOnlyAsFarAsTheRowsClearlyShow(double best, double rows, double kept) =>
        Assert.Equal(kept, BestAt(best, rows).KeptShare);

    [Fact]
    public void EarlierRowsCountForTheirShare()
    {
        var pooled = BestAt(1, 50_000).After(BestAt(0, 200_000), share: 0.25);
        Assert.Equal((100_000, 0.5), (pooled.Rows, pooled.KeptShare));
        Assert.Equal(0.625, pooled.Loss, 1e-9);
    }
}
