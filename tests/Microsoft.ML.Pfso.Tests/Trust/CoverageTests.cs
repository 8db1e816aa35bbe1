using static Microsoft.ML.Pfso.Tests.Routes;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Intervals hold the truth about as often as they say, over many simulated data sets.</summary>
public class CoverageTests
{
    private static readonly double[] TwoOfNine = [0.7, 0.3, 0, 0, 0, 0, 0, 0, 0, -1];

    [Theory]
    [InlineData(150, 0.8)]
    [InlineData(1000, 0.9)]
    public void AStrongWeightAmongNullOnesIsCovered(int count, double least)
    {
        var covered = Share(400, seed => Covers(Fit("RbPfso", Simulated.Rows(TwoOfNine, count, seed)), 0.7, 0.95));
        Assert.InRange(covered, least, 0.99);
    }

    [Theory]
    [InlineData(150)]
    [InlineData(1000)]
    public void AWidePriorGivesTheWeightsAndErrorsOfMaximumLikelihood(int count)
    {
        var ratios = Enumerable.Range(0, 20).Select(seed =>
        {
            var rows = Simulated.Rows(TwoOfNine, count, seed);
            var (mean, errors) = ClosedForm.Logistic(rows);
            var wide = new RbPfsoBinaryTrainer.Options { PriorStandardDeviation = 100 };
            var ours = Trainers.Fit(wide, rows).Posterior().GetWeights()[0];
            return (Weight: ours.Mean / mean[0], Error: ours.StandardError / errors[0]);
        }).ToArray();

        // A posterior's mean lies beyond its mode, by a share that varies with how well a sample's classes part.
        Assert.Equal(1, ratios.Average(ratio => ratio.Weight), 0.1);
        Assert.All(ratios, ratio => Assert.Equal(1, ratio.Error, 0.1));
    }

    [Theory]
    [InlineData("RbPfso", 5, 2)]
    [InlineData("RbPfso", 5, 0.5)]
    [InlineData("RbPfso", 8, 1)]
    [InlineData("RbPfso", 15, 2)]
    [InlineData("KfIpm", 8, 2)]
    public void AFewRowsGetStudentsIntervals(string route, int count, double slope)
    {
        var trials = Enumerable.Range(0, 600).Select(seed =>
        {
            var rows = Simulated.Rows([slope, 1], count + 10, seed, isBinary: false);
            var model = Fit(route, rows.Take(0, count));
            var inside = Enumerable.Range(count, 10).Count(i =>
            {
                var prediction = model.Posterior().Predict(rows.Row(i));
                return prediction.Lower < rows.Y[i] && rows.Y[i] < prediction.Upper;
            });

            return (Slope: Covers(model, slope, 0.95) ? 1.0 : 0, Label: inside / 10.0);
        }).ToArray();

        Assert.Equal(0.95, trials.Average(trial => trial.Slope), 0.04);
        Assert.Equal(0.9, trials.Average(trial => trial.Label), 0.04);
    }

    [Theory]
    [InlineData("RbPfso", 200, 300)]
    [InlineData("RbPfso", 1000, 200)]
    [InlineData("RbPfso", 10_000, 60)]
    [InlineData("KfIpm", 500, 200)]
    [InlineData("Shards", 500, 200)]
    [InlineData("Updates", 500, 200)]
    public void NoiseThatGrowsWithAFeatureWidensItsInterval(string route, int count, int trials)
    {
        Examples Rows(int seed) => Values(count, seed, (random, _) =>
        {
            var v = Math.Exp(random.Gauss());
            return ([v], (2 * v) + (v * random.Gauss()));
        });

        Assert.InRange(Share(trials, seed => Covers(Fit(route, Rows(seed)), 2, 0.9)), 0.82, 0.97);
    }

    [Fact]
    public void TheDiagonalFormsWeightIntervalsAreMarkedUnreliable()
    {
        var rows = Simulated.SparseRows(100, 5000, 5, 1);
        var diagonal = Trainers.Fit("RbPfsoDiagonal", rows).Reloaded().Posterior();
        Assert.All([.. diagonal.GetWeights(), diagonal.GetWeight("Bias")], weight => Assert.False(weight.IsReliable));
        Assert.Contains("unreliable", diagonal.ToString());

        var full = Trainers.Fit("RbPfso", rows).Posterior();
        int RowsWith(int slot) => rows.X.Count(row => row.GetItemOrDefault(slot) != 0);
        var common = full.GetWeights().Where((_, slot) => slot < 100 && RowsWith(slot) >= 400);
        Assert.All(common.OrderBy(weight => Math.Abs(weight.Mean)).TakeLast(3), weight => Assert.True(weight.IsReliable));
        Assert.DoesNotContain("unreliable", full.ToString());

        // No row has slot 0, so its interval is the prior's.
        Assert.False(full.GetWeights()[0].IsReliable);
    }

    private static double Share(int trials, Func<int, bool> holds) =>
        Enumerable.Range(0, trials).Average(seed => holds(seed) ? 1.0 : 0);

    private static bool Covers(ITransformer model, double truth, double level)
    {
        var weight = model.Posterior().GetWeights(level)[0];
        return weight.Lower < truth && truth < weight.Upper;
    }
}
