namespace Microsoft.ML.Pfso.Tests;

public class LossAccuracyTests
{
    public static TheoryData<string> BinarySets { get; } = [.. DataSets.Binary];

    [SkippableTheory]
    [InlineData("RbPfso")]
    [InlineData("RpPfso")]
    public void ZeroOneLossBeatsThePapersBestOnSkin(string trainer) => Close.AtMost(0.058, Folds(trainer, "skin", Losses.ZeroOne, 2).Error);

    [SkippableTheory]
    [MemberData(nameof(BinarySets))]
    public void ZeroOneLossIsNeverMuchWorseThanLogistic(string set)
    {
        var folds = RealData.Load(set).Count > 2000 ? 2 : 4;
        Close.AtMost(Folds("RbPfso", set, null, folds).Error + 0.02, Folds("RbPfso", set, Losses.ZeroOne, folds).Error);
    }

    // Each figure is the mean cost on the same folds of Peers.Lbfgs, from ML.NET 6.0.0, with a weight of 10 on each positive.
    [SkippableTheory]
    [InlineData("bank-additional", 0.26632)]
    [InlineData("bank-comma-bom", 0.37190)]
    public void CostSensitiveLossCostsAsLittleAsWeightedLbfgs(string set, double lbfgs)
    {
        var rows = RealData.Load(set);
        var cost = Enumerable.Range(0, 5).Average(seed => Scores.CrossValidate(rows, ml => Trainers.Create("RbPfso", Losses.CostSensitive(1, 10), ml), seed).Cost(1, 10));

        // On the second set the two are level, and other folds move their ratio by about 1%.
        Close.AtMost(1.03 * lbfgs, cost);
    }

    [SkippableTheory]
    [InlineData("concrete")]
    [InlineData("airfoil")]
    [InlineData("winequality-red")]
    [InlineData("winequality-white")]
    public void SquaredLossMatchesLeastSquares(string set)
    {
        var expected = ClosedForm.LeastSquaresRmse(RealData.Load(set));
        Assert.All(Trainers.LinearRegression, trainer => Close.Relative(expected, Folds(trainer, set, null).Rmse, 0.01));
    }

    [SkippableTheory]
    [InlineData("RbPfsoRegression", "airfoil")]
    [InlineData("RbPfsoRegression", "winequality-white")]
    [InlineData("KsPfsoRegression", "airfoil")]
    [InlineData("KsPfsoRegression", "winequality-white")]
    [InlineData("RpPfsoRegression", "airfoil")]
    [InlineData("RpPfsoRegression", "winequality-white")]
    public void QuantilesCoverTheirShare(string trainer, string set)
    {
        foreach (var level in new[] { 0.1, 0.5, 0.9 })
        {
            Assert.Equal(level, Folds(trainer, set, Losses.Quantile(level), 3).ShareBelowScore, 0.03);
        }
    }

    [SkippableTheory]
    [InlineData("RbPfsoRegression", "concrete", 1e3)]
    [InlineData("RbPfsoRegression", "airfoil", 1e6)]
    [InlineData("RbPfsoRegression", "winequality-white", 50)]
    [InlineData("KsPfsoRegression", "airfoil", 1e3)]
    [InlineData("RpPfsoRegression", "concrete", 1e3)]
    public void HuberShrugsOffWildLabels(string trainer, string set, float size)
    {
        var spoilt = Scores.CrossValidate(RealData.Load(set), train => Trainers.Fit(trainer, train with { Y = [.. train.Y.Select((y, i) => i % 10 == 0 ? y + size : y)] }, Losses.Huber));
        Close.AtMost(1.1, spoilt.Rmse / Folds(trainer, set, Losses.Huber).Rmse);
    }

    private static Scores Folds(string trainer, string set, Loss? loss, int folds = 10) => Scores.CrossValidate(RealData.Load(set), ml => Trainers.Create(trainer, loss, ml), folds: folds);
}
