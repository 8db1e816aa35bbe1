using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Repeated and weighted rows, beside the same rows given once.</summary>
public class CopiesTests
{
    private static readonly Lazy<(Examples Rows, Examples Fresh, Scores Plain)[]> RareClassFits = new(() =>
    {
        double[] truth = [.. Simulated.FewWeights(10, 4, 0.65)[..^1], -5.4];
        var fresh = Simulated.Rows(truth, 30_000, 99);
        var tables = Enumerable.Range(1, 4).Select(seed => Simulated.Rows(truth, 8000, seed));
        return [.. tables.Select(rows => (rows, fresh, Scores.Of(Trainers.Fit("GamPfso", rows), fresh)))];
    });

    private static bool NamesCopies(ITransformer model) => model.Summary().Warnings.Any(warning => warning.Contains("are copies", StringComparison.Ordinal));

    private static double ErrorOf(ITransformer model) => model.Posterior().GetWeights()[0].StandardError;

    private static Examples Flags(int width, int count, double share = 0.5)
    {
        var random = new Random(1);
        float[][] x = [.. Enumerable.Range(0, count).Select(_ => Enumerable.Range(0, width).Select(_ => random.NextDouble() < share ? 1f : 0).ToArray())];
        return new Examples(x, x.Select(row => random.NextDouble() < 1 / (1 + Math.Exp(0.5 - row[0])) ? 1f : 0));
    }

    [Theory]
    [InlineData("RbPfso", 200, 300)]
    [InlineData("GamPfso", 600, 12)]
    [InlineData("RbPfsoRegression", 5000, 3)]
    [InlineData("KsPfso", 300, 4)]
    public void RowsGivenThreeTimesGiveTheModelOfThoseGivenOnce(string name, int count, int width)
    {
        var truth = Simulated.FewWeights(width, Math.Min(10, width), 0.8);
        var (rows, fresh) = (Simulated.Rows(truth, count, 1, Trainers.IsBinary(name)), Simulated.Rows(truth, 2000, 2, Trainers.IsBinary(name)));
        var (once, thrice) = (Trainers.Fit(name, rows), Trainers.Fit(name, rows.Repeated(_ => 3)));

        Close.Relative(once.LossOn(fresh), thrice.LossOn(fresh), 0.02);
        Close.Relative(once.Summary().HeldOutLoss!.Value, thrice.Summary().HeldOutLoss!.Value, 0.02);
        Assert.Equal((false, 3L * count), (NamesCopies(once), thrice.Summary().RowsUsed));
        Assert.StartsWith(FormattableString.Invariant($"{2 * count:N0} of the {3 * count:N0} rows are copies"), thrice.Summary().Warnings[0]);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(1L << 18)]
    public void UnevenCopiesAreFoundInAnyOrderAndBeyondMemory(long? budget)
    {
        var rows = Simulated.Rows([1, -1, 0.5, 0], 8000, 1, isBinary: false);
        var options = new RbPfsoRegressionTrainer.Options { MemoryBudget = budget };
        var repeated = Trainers.Fit(options, rows.Repeated(i => 1 + (i % 4)).Shuffled(2));
        Assert.StartsWith("12,000 of the 20,000 rows are copies", Assert.Single(repeated.Summary().Warnings));
        Close.Relative(ErrorOf(Trainers.Fit(options, rows)), ErrorOf(repeated), 0.03);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(1, -3)]
    [InlineData(2, 0)]
    public void UnevenCopiesOfOneMeasurementAreFound(int width, double bias)
    {
        var rows = Simulated.Rows([2, .. new double[width - 1], bias], 900, 1).Map((x, _) => [x[0], .. x.Skip(1).Select(value => value > 0 ? 1f : 0)]);
        var repeated = Trainers.Fit("GamPfso", rows.Repeated(i => 1 + (i % 5)).Shuffled(2));
        Assert.StartsWith("1,800 of the 2,700 rows are copies", repeated.Summary().Warnings[0]);
        Close.Relative(Trainers.Fit("GamPfso", rows).Summary().HeldOutLoss!.Value, repeated.Summary().HeldOutLoss!.Value, 0.05);
    }

    [Theory]
    [InlineData(3, 0)]
    [InlineData(1, -4)]
    public void AShopsMeasurementWithEachVisitsOwnLabelIsNotCopied(double weight, double bias)
    {
        var random = new Random(1);
        var visits = Simulated.Rows([1, 0], 900, 1).Repeated(i => 1 + (i % 3));
        var labels = Enumerable.Range(0, visits.Count).Select(i => random.NextDouble() < 1 / (1 + Math.Exp(-bias - (weight * visits.Row(i)[0]))) ? 1f : 0);
        Assert.False(NamesCopies(Trainers.Fit("RbPfso", visits with { Y = [.. labels] })));
    }

    [Fact]
    public void AWholeNumberThatDecidesItsLabelIsNotCopied()
    {
        var random = new Random(1);
        var codes = Enumerable.Range(0, 1000).Select(_ => (float)random.Next(300)).ToArray();
        Assert.False(NamesCopies(Trainers.Fit("RbPfso", new Examples(codes.Select(code => new[] { code }), codes.Select(code => code % 2)))));
    }

    [Theory]
    [InlineData(30, 2, 0, 1000)]
    [InlineData(10, 3, 0, 600)]
    [InlineData(4, 5, 0.7, 1000)]
    [InlineData(2, 16, 0, 4000)]
    public void UnevenCopiesOfCategoriesGiveTheErrorBarsAndLossOfTheRealRows(int levels, int count, double correlation, int rows)
    {
        var truth = new Factors([.. Enumerable.Repeat(levels, count)], correlation);
        var (real, fresh) = (truth.Rows(rows, seed: 100), truth.Rows(5000, seed: 101));
        var (once, repeated) = (Trainers.Fit("RbPfso", real), Trainers.Fit("RbPfso", real.Repeated(i => 1 + (i % 5)).Shuffled(2)));

        Assert.Equal((false, true), (NamesCopies(once), NamesCopies(repeated)));
        Close.Relative(once.Errors().Average(), repeated.Errors().Average(), 0.3);
        Close.Relative(once.LossOn(fresh), repeated.LossOn(fresh), 0.03);
        Close.Relative(once.Summary().HeldOutLoss!.Value, repeated.Summary().HeldOutLoss!.Value, 0.05);
    }

    [Theory]
    [InlineData(12, 2, 1000)]
    [InlineData(30, 2, 1000)]
    [InlineData(10, 3, 1000)]
    [InlineData(4, 5, 200)]
    [InlineData(2, 8, 3000)]
    public void CategoriesThatAreCorrelatedOrInteractAreNotCopied(int levels, int count, int rows)
    {
        int[] all = [.. Enumerable.Repeat(levels, count)];
        Factors[] truths = [new(all, Correlation: 0.7, Effect: 3), new(all, Interaction: 3), new(all, Correlation: 0.7, Interaction: 2)];
        Assert.All(truths, truth => Assert.False(NamesCopies(Trainers.Fit("RbPfso", truth.Rows(rows, seed: 100)))));
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(true, 0.8)]
    [InlineData(false, 0)]
    public void RowsOfCategoriesThatWereGivenManyTimesAreNotLearntByHeart(bool onlyTheRareClass, double correlation)
    {
        var (truth, random) = (new Factors([12, 10, 8], correlation) { Bias = onlyTheRareClass ? -3 : 0 }, new Random(1));
        var (real, fresh) = (truth.Rows(2000, seed: 100), truth.Rows(20_000, seed: 101));
        var given = real.Repeated(i => (onlyTheRareClass ? real.Y[i] > 0 : i % 20 == 0) ? random.Next(10, 30) : 1);
        var (once, repeated) = (Trainers.Fit("GamPfso", real), Trainers.Fit("GamPfso", given));

        Assert.True(NamesCopies(repeated));
        Assert.Equal(Scores.Of(once, fresh).Auc, Scores.Of(repeated, fresh).Auc, 0.025);
        Assert.Equal(given.Y.Average(), Scores.Of(repeated, given).Probability.Average(), 0.06);
    }

    [Theory]
    [InlineData(0.03)]
    [InlineData(0.1)]
    public void RespondentsOfAFewTypesAreNotCopied(double strayShare)
    {
        var random = new Random(1);
        int[][] answers = [.. Enumerable.Range(0, 12).Select(_ => random.GetItems([0, 1, 2, 3], 10))];
        int[] types = [.. Enumerable.Range(0, 1000).Select(_ => random.Next(12))];
        float[] Slots(int type) => [.. answers[type].Select(own => random.NextDouble() < strayShare ? random.Next(4) : own).SelectMany(own => Enumerable.Range(0, 4).Select(level => level == own ? 1f : 0))];
        Assert.False(NamesCopies(Trainers.Fit("RbPfso", new Examples(types.Select(Slots), types.Select(type => random.NextDouble() < 0.05 + (0.9 * (type % 2)) ? 1f : 0)))));
    }

    [Fact]
    public void ShopsAndProductsWithTheirOwnSizesAndEffectsAreNotCopied()
    {
        var random = new Random(1);
        var rows = Enumerable.Range(0, 300).SelectMany(cell =>
        {
            var chance = 1 / (1 + Math.Exp(Normal.Sample(random, 0, 1.5)));
            float[] slots = [.. Enumerable.Range(0, 35).Select(slot => slot == cell % 20 || slot == 20 + (cell / 20) ? 1f : 0)];
            return Enumerable.Range(0, (int)LogNormal.Sample(random, 2.3, 1)).Select(_ => (Slots: slots, Label: random.NextDouble() < chance ? 1f : 0));
        }).ToArray();
        Assert.False(NamesCopies(Trainers.Fit("RbPfso", new Examples(rows.Select(row => row.Slots), rows.Select(row => row.Label)))));
    }

    [Fact]
    public void TiesAmongFiveFlagsCountInFull()
    {
        var model = Trainers.Fit("RbPfso", Flags(5, 100_000));

        // Each side of the flag has 50,000 rows, whose chances are 0.378 and 0.622.
        Assert.Empty(model.Summary().Warnings);
        Close.Relative(Math.Sqrt(2 / (50_000 * 0.378 * 0.622)), ErrorOf(model), 0.03);
    }

    [Theory]
    [InlineData(1, 200, 0.5)]
    [InlineData(3, 50, 0.5)]
    [InlineData(12, 3000, 0.5)]
    [InlineData(20, 5000, 0.5)]
    [InlineData(30, 2000, 0.01)]
    [InlineData(300, 2000, 0.005)]
    public void ChanceTiesAreNotCalledCopies(int width, int count, double share) =>
        Assert.False(NamesCopies(Trainers.Fit("RbPfso", Flags(width, count, share))));

    [Fact]
    public void ARareClassOfOneWholeNumberIsNotCopied()
    {
        var random = new Random(1);
        var ages = Enumerable.Range(0, 3000).Select(_ => (float)random.Next(18, 90)).ToArray();
        Assert.False(NamesCopies(Trainers.Fit("RbPfso", new Examples(ages.Select(age => new[] { age, age * age }), ages.Select(_ => random.NextDouble() < 0.01 ? 1f : 0)))));
    }

    [Fact]
    public void OneCommonRowAmongMeasurementsCountsInFull()
    {
        var rows = Simulated.Rows([1, -1, 0.5, 2], 1000, 1, isBinary: false).Map((x, i) => i % 2 == 0 ? new float[3] : x);
        rows = rows with { Y = [.. rows.Y.Select((label, i) => i % 2 == 0 ? 0 : label)] };
        var model = Trainers.Fit("RbPfsoRegression", rows);
        Assert.False(NamesCopies(model));
        Assert.Equal(1, model.Weights()[^1], 0.15);
    }

    [Fact]
    public void AWholeTableOfFlagsThatIsGivenThreeTimesIsFound()
    {
        var rows = Flags(6, 100);
        var thrice = Trainers.Fit("RbPfso", rows.Repeated(_ => 3));
        Assert.StartsWith("200 of the 300 rows are copies", thrice.Summary().Warnings[0]);
        Close.Relative(ErrorOf(Trainers.Fit("RbPfso", rows)), ErrorOf(thrice), 0.02);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void FavouringARareClassCostsNoRanking(bool byWeight)
    {
        var losses = RareClassFits.Value.Select(fit =>
        {
            var (rows, fresh, plain) = fit;
            var ratio = (rows.Count / rows.Y.Sum()) - 1;
            var favoured = byWeight ? rows with { Weights = [.. rows.Y.Select(y => y > 0 ? ratio : 1)] } : rows.Repeated(i => rows.Y[i] > 0 ? 15 : 1);
            var tilted = Scores.Of(Trainers.Fit("GamPfso", favoured), fresh);
            Assert.True(tilted.Probability.Average() > 5 * plain.Probability.Average());
            return plain.Auc - tilted.Auc;
        });

        Close.AtMost(0.02, losses.Average());
    }

    [Fact]
    public void ClassWeightsNarrowNoErrorBar()
    {
        var rows = Simulated.Rows([0.8, 0, 0, -4], 8000, 1);
        var weighted = Trainers.Fit("RbPfso", rows with { Weights = [.. rows.Y.Select(y => y > 0 ? 40f : 1)] });
        Assert.InRange(ErrorOf(weighted) / ErrorOf(Trainers.Fit("RbPfso", rows)), 0.85, 1.6);
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("RbPfsoRegression")]
    public void WholeWeightsStillNarrowTheErrorBars(string name)
    {
        var rows = Simulated.Rows([0.8, -0.5, 0, 0], 1000, 1, Trainers.IsBinary(name));
        var heavy = Trainers.Fit(name, rows with { Weights = [.. rows.Y.Select(_ => 9f)] });
        Close.Relative(ErrorOf(Trainers.Fit(name, rows)) / 3, ErrorOf(heavy.Reloaded()), 0.02);
        Assert.Empty(heavy.Summary().Warnings);
    }

    [Fact]
    public void TalliedRowsGiveTheModelAndTheLossOfTheRowsThemselves()
    {
        var rows = Flags(5, 20_000);
        var cells = Enumerable.Range(0, rows.Count).GroupBy(i => $"{string.Join(' ', rows.Row(i))} {rows.Y[i]}").ToArray();
        var tallied = Trainers.Fit("RbPfso", rows.Take(cells.Select(cell => cell.First())) with { Weights = [.. cells.Select(cell => (float)cell.Count())] });
        var plain = Trainers.Fit("RbPfso", rows);
        Close.Within(plain.Weights(), tallied.Weights(), 0.005);
        Close.Relative(ErrorOf(plain), ErrorOf(tallied), 0.02);
        Close.Relative(plain.Summary().HeldOutLoss!.Value, tallied.Summary().HeldOutLoss!.Value, 0.002);
    }

    // The figures are those of R's glm, and of the closed form for two arms.
    [Theory]
    [InlineData(1000, 450, 520, 0.281, 0.0897)]
    [InlineData(1000, 200, 250, 0.288, 0.108)]
    [InlineData(10_000, 100, 150, 0.411, 0.130)]
    public void FourTalliedRowsOfATwoArmTrialGiveGlmsEffect(float trials, float first, float second, double effect, double error)
    {
        var rows = new Examples([[0f], [1f], [0f], [1f]], [1f, 1, 0, 0]) { Weights = [first, second, trials - first, trials - second] };
        var model = Trainers.Fit("RbPfso", rows);
        Assert.Empty(model.Summary().Warnings);
        Assert.Equal(effect, model.Weights()[0], 0.2 * error);
        Close.Relative(error, ErrorOf(model), 0.02);
    }

    [Fact]
    public void AFaultyJoinOfSparseFlagsIsFound()
    {
        var random = new Random(3);
        Assert.True(NamesCopies(Trainers.Fit("RbPfso", Flags(100, 150, 0.05).Repeated(_ => random.Next(1, 6)))));
    }

    [Fact]
    public void HeavyWeightsThatAreNotWholeAreQuestioned()
    {
        var rows = Simulated.Rows([0.8, 0], 500, 1);
        var model = Trainers.Fit("RbPfso", rows with { Weights = [.. rows.Y.Select((_, i) => 30.5f + (i % 7))] });
        Assert.Contains("RelativeExampleWeights", Assert.Single(model.Summary().Warnings));
    }

    [Fact]
    public void ABatchWithoutTheFavouredClassCountsAsItsWeightsSay()
    {
        static Examples Weighted(Examples rows) => rows with { Weights = [.. rows.Y.Select(y => y > 0 ? 20f : 1)] };
        var first = Weighted(Simulated.Rows([0.8, 0, -3], 6000, 1));
        var negatives = first.Take(Enumerable.Range(0, 150).Where(i => first.Y[i] == 0)).Map((x, _) => [x[0], -x[1]]);
        var trainer = Trainers.Create(new RbPfsoBinaryTrainer.Options { ExampleWeightColumnName = "Weight" });
        var before = trainer.Fit(first.View());
        var after = trainer.Update(negatives, before.Posterior());

        // The negatives' weight grows by this share, and the log of the odds falls by as much.
        var growth = negatives.Count / (first.Count - first.Y.Sum());
        Assert.Equal(-growth, after.Weights()[^1] - before.Weights()[^1], 0.01);
    }

    [Theory]
    [InlineData(1000, 25, 20)]
    [InlineData(300, 25, 50)]
    [InlineData(40, 40, 30)]
    public void AFewRowsThatAJoinGaveManyTimesCountOnce(int count, int every, int times)
    {
        var rows = Simulated.Rows(Problem.Truth, count, 1, isBinary: false);
        var joined = Trainers.Fit("RbPfsoRegression", rows.Repeated(i => i % every == 0 ? times : 1));
        Assert.Contains("copies", Assert.Single(joined.Summary().Warnings));
        Close.Relative(Trainers.Fit("RbPfsoRegression", rows).Errors()[0], joined.Errors()[0], 0.02);
    }
}
