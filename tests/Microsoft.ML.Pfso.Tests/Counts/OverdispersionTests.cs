using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Sales of a hundred products, whose means span several powers of ten.</summary>
public class OverdispersionTests
{
    private const int Products = 100;

    /// <summary>On such tables, mgcv's negative binomial fit with a random effect has an error of 0.17, and its quasi-Poisson one 0.56.</summary>
    [Theory]
    [InlineData("PoissonPfso")]
    [InlineData("PoissonGamPfso")]
    public void NoisyLargeCountsDoNotDrownTheSmallOnesInAFitAnUpdateOrAMerge(string name)
    {
        var (rows, test) = (Sales(3000, shape: 2, seed: 1), Sales(2000, shape: 2, seed: 2));
        ITransformer[] halves = [.. LocalShards.Split(rows, 2).Select(half => Trainers.Fit(name, half))];
        void AssertGood(Posterior posterior) =>
            Close.AtMost(0.25, Math.Sqrt(Enumerable.Range(0, test.Count).Average(i => Math.Pow(Math.Log(posterior.Predict(test.Row(i)).Score / MeanOf(test.Row(i))), 2))));

        AssertGood(Trainers.Fit(name, rows).Posterior());
        AssertGood(new MLContext(0).Model.Update(halves[0].Reloaded(), rows.Take(1500, 1500).View()).Posterior());
        AssertGood(name == "PoissonPfso" ? Posterior.Merge(halves.Select(half => half.Posterior())) : Trainers.Fit(name, rows.SortedByLabel()).Posterior());
    }

    [Fact]
    public void CountsThatAreNotOverdispersedKeepPoissonsWeighting() =>
        Assert.Equal(0, Trainers.Fit("PoissonPfso", Sales(3000, shape: 1e9, seed: 1)).Posterior().State.Tuning.Overdispersion);

    [Theory]
    [InlineData(999, true)]
    [InlineData(99_999, true)]
    [InlineData(60, false)]
    public void APlaceholderAmongTheCountsIsNamed(float label, bool warns)
    {
        var rows = Counts.Rows("Poisson", 3, 3000, 1);
        var warnings = Trainers.Fit("PoissonPfso", rows with { Y = [label, .. rows.Y[1..]] }).Summary().Warnings;
        Assert.Equal(warns, warnings.Any(warning => warning.StartsWith(FormattableString.Invariant($"The label {label} "), StringComparison.Ordinal)));
    }

    private static double MeanOf(float[] x) => Math.Exp(2 + x[0] + (2 * Normal.InvCDF(0, 1, ((Array.LastIndexOf(x, 1f) * 37 % Products) + 0.5) / Products)));

    private static Examples Sales(int count, double shape, int seed)
    {
        var random = Seeds.Scrambled(seed);
        float[] Row(int product) => [random.NextSingle(), .. Enumerable.Range(0, Products).Select(k => k == product ? 1f : 0)];
        float[][] x = [.. Enumerable.Range(0, count).Select(_ => Row((int)(Products * Math.Pow(random.NextDouble(), 3))))];
        return new Examples(x, x.Select(row => (float)Poisson.Sample(random, MeanOf(row) * Gamma.Sample(random, shape, shape))), isBinary: false);
    }
}
