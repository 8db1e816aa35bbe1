namespace Microsoft.ML.Pfso.Tests;

/// <summary>A few dozen tables of random traits. The benchmarks' report `stress` runs a thousand, from any seed.</summary>
public class StressTests
{
    private const int Tables = 48;

    // Larger tables take seconds each, and are left to the report.
    private const int MostCells = 20_000;
    private const int MostAdditiveFeatures = 30;

    // So does an additive model with groups or several classes, unless it has few features.
    private const int MostCostlyFeatures = 5;

    // About one table in a hundred breaks a rule by the luck of its rows. Four of these would, once in a thousand runs.
    private const int MostBroken = 3;

    [Fact]
    public void RandomTablesKeepTheRulesOfAnHonestFit()
    {
        var traits = Enumerable.Range(1, int.MaxValue - 1).Select(Traits.Draw)
            .Where(table => table.Rows * table.Features <= MostCells && !(table.IsAdditive && table.Features > MostAdditiveFeatures));

        var verdicts = traits.Take(Tables).Select(Narrowed).Select(Verdict.Of).ToArray();

        var broken = verdicts.Where(verdict => verdict.Faults.Count > 0).ToArray();
        Assert.True(broken.Length <= MostBroken && !broken.Any(verdict => verdict.HasThrown), string.Join("\n", broken.AsEnumerable()));
    }

    [Fact]
    public void IntervalsThatAreMarkedReliableCoverNearTheirLevel()
    {
        var tables = Enumerable.Range(1, int.MaxValue - 1).Select(Traits.Draw)
            .Where(table => table is { Rows: < 1500, Features: >= 4 and <= 12, Trainer: "RbPfso" or "GamPfso" or "PoissonPfso" })
            .Where(TruthCoverage.IsTruthKnown)
            .Select(table => new StressTable(Narrowed(table)));

        var shares = tables.Select(table => TruthCoverage.Of(table, table.Fit(table.Traits.Trainer))).OfType<double>().Take(60);

        Assert.InRange(shares.Average(), 0.77, 0.97);
    }

    /// <summary>Each of these tables showed a kind of fault.</summary>
    [Theory]
    [InlineData(100_444)] // Tallied rows were held out whole.
    [InlineData(100_984)] // One of several classes was weighted far above its rows.
    [InlineData(200_255)] // An update followed a rare flag's gradient under the absolute loss.
    public void ATableThatOnceFailedBreaksNoRule(int seed) =>
        Assert.Empty(Verdict.Of(Traits.DrawSmooth(seed) with { GroupSize = 1, ExposureSpread = 0, Levels = 0 }).Faults);

    [Theory]
    [InlineData(700_218)] // A proximal prior had seen every row of many levels.
    [InlineData(700_743)] // A wide model that had shown no gain kept its whole score.
    public void NorDoesOneWithAllItsTraits(int seed) => Assert.Empty(Verdict.Of(Traits.DrawSmooth(seed)).Faults);

    /// <summary>A rare class was given eight times, on one-hot features that can tie by chance.</summary>
    [Fact]
    public void NorDoesOneWithAnOversampledClass() => Assert.Empty(Verdict.Of(Traits.Draw(3_200_253) with { Repeats = Repeats.RareClass }).Faults);

    /// <summary>Each row of two or three categories was given up to five times.</summary>
    [Fact]
    public void NorDoesOneWithUnevenCopiesOfCategories() => Assert.Empty(Verdict.Of(Traits.Draw(3_400_711) with { Repeats = Repeats.Unevenly }).Faults);

    [Fact]
    public void ASeedGivesOneTableAndAFailureNamesIt()
    {
        var traits = Traits.Draw(12);
        Assert.Equal(new StressTable(traits).Rows[0].Features, new StressTable(Traits.Draw(12)).Rows[0].Features);

        // KsPfso refuses so many features.
        var verdict = Verdict.Of(traits with { Task = TaskKind.Regression, Trainer = "KsPfso", Loss = null, Rows = 20, Features = 2049, Batches = 1, GroupSize = 1 });

        Assert.True(verdict.HasThrown);
        Assert.StartsWith("seed 12: Regression, KsPfso, default loss, 20 rows of 2049 features", verdict.ToString());
    }

    private static Traits Narrowed(Traits table) => table is { IsAdditive: true, Levels: 0 } and ({ GroupSize: > 1 } or { Task: TaskKind.Classes })
        ? table with { Features = Math.Min(table.Features, MostCostlyFeatures) }
        : table;
}
