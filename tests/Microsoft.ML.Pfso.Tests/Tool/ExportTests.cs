namespace Microsoft.ML.Pfso.Tool.Tests;

/// <summary>Habits of exported files that would otherwise give a wrong model without a word.</summary>
public sealed class ExportTests : IDisposable
{
    private readonly Desk _desk = new();

    public void Dispose() => _desk.Dispose();

    [Theory]
    [InlineData("Score,Probability,PredictedLabel", "yes", "no")]
    [InlineData("PredictedLabel,Score,Probability", "red", "blue", "green")]
    [InlineData("Probability,Features,Score", "1.5", "2.5", "3.5")]
    public void ColumnsMayHaveTheNamesOfTheModelsOwn(string header, params string[] labels)
    {
        _desk.Write("data.csv", Tables.Generate(header, 90, row => $"{(row % labels.Length) + (row * 0.001)},{row % 7},{labels[row % labels.Length]}"));
        _desk.Succeed("train", "./data.csv", "--label", "3", "--out", "./model.zip", "--report", "./report.html");
        _desk.Succeed("predict", "./model.zip", "./data.csv", "--out", "./out.csv");

        var predicted = labels[0] == "1.5" ? _desk.Numbers("out.csv", "Score (2)").Select(score => FormattableString.Invariant($"{score:F1}")) : _desk.Cells("out.csv", "PredictedLabel (2)");
        Assert.Equal(labels, predicted.Take(labels.Length));
    }

    [Fact]
    public void AWordAfterEachNumberIsItsUnitAndAnotherIsRefused()
    {
        _desk.Write("data.csv", Tables.Generate("mass;price", 60, row => $"{row * 7 % 60},5 kg;{(2 * (row * 7 % 60)) + 1},25 EUR"));
        _desk.Succeed("train", "./data.csv", "--out", "./model.zip");
        _desk.Succeed("predict", "./model.zip", _desk.Write("new.csv", "mass,note\n30 kg,a\n20kg,b\n"), "--out", "./out.csv");

        Assert.Equal([60, 40], _desk.Numbers("out.csv", "Score").Select(score => Math.Round(score)));
        _desk.Refuse("'30 lb' is not a number", "predict", "./model.zip", _desk.Write("lb.csv", "mass,note\n30 lb,a\n"), "--out", "./other.csv");
    }

    [Fact]
    public void AmountsInTwoCurrenciesAreRefused()
    {
        string Amounts(Func<int, string> sign) => Tables.Generate("amount,y", 40, row => $"{sign(row)}{row * 7 % 40},{row % 3}.5");
        _desk.Refuse("different currencies", "train", _desk.Write("mixed.csv", Amounts(row => row == 9 ? "¥" : "$")), "--out", "./model.zip");

        _desk.Succeed("train", _desk.Write("data.csv", Amounts(_ => "$")), "--out", "./model.zip");
        _desk.Refuse(@"amounts in \$", "predict", "./model.zip", _desk.Write("new.csv", Amounts(_ => "€")), "--out", "./out.csv");
    }

    [Fact]
    public void AnExportThatRepeatsTheOldRowsIsRefusedButChanceTiesAreNot()
    {
        string Sales(int first, int count) => Tables.Generate("x,y", count, row => $"{Math.Sin(first + row):F4},{Math.Sin(first + row) + Math.Cos(9 * (first + row)):F4}");
        _desk.Succeed("train", _desk.Write("data.csv", Sales(0, 400)), "--out", "./model.zip");
        _desk.Refuse("would count twice", "update", "./model.zip", _desk.Write("all.csv", Sales(0, 450)));
        _desk.Succeed("update", "./model.zip", _desk.Write("new.csv", Sales(400, 100)));
        _desk.Refuse("would count twice", "update", "./model.zip", _desk.Write("window.csv", Sales(420, 100)));

        var random = new Random(1);
        string Survey() => Tables.Generate("age,rooms,label", 400, _ => $"{random.Next(18, 80)},{random.Next(1, 7)},{random.Next(2)}");
        _desk.Succeed("train", _desk.Write("coarse.csv", Survey()), "--out", "./coarse.zip");
        Assert.Contains("800 rows", _desk.Succeed("update", "./coarse.zip", _desk.Write("more.csv", Survey())));
    }

    [Fact]
    public void RowsThatMostlyLieBeyondTheTrainingRangeAreWarnedOf()
    {
        _desk.Succeed("train", _desk.Write("data.csv", Tables.Generate("year,sales", 60, row => $"{2018 + (row % 6)},{row % 7}.5")), "--out", "./model.zip");
        string Said(string years) => _desk.Succeed("predict", "./model.zip", _desk.Write("new.csv", $"year\n{years}"), "--out", "./out.csv");

        Assert.Contains("'year' lies outside the 2018 to 2023", Said("2024\n2024\n"));
        Assert.DoesNotContain("outside", Said("2018\n2023\n"));
    }

    [Fact]
    public void AnExposureInAnotherUnitIsWarnedOf()
    {
        string Policies(int unit) => Tables.Generate("age,time,claims", 60, row => $"{row % 7},{unit * (1 + (row % 4))},{row % 3}");
        _desk.Succeed("train", _desk.Write("data.csv", Policies(1)), "--label", "claims", "--exposure", "time", "--out", "./model.zip");

        Assert.Contains("'time' lies outside the 1 to 4", _desk.Succeed("predict", "./model.zip", _desk.Write("new.csv", Policies(12)), "--out", "./out.csv"));
        Assert.DoesNotContain("outside", _desk.Succeed("predict", "./model.zip", "./data.csv", "--out", "./out.csv"));
    }

    [Fact]
    public void PostcodesAreCategories() =>
        Assert.Equal("zip", Assert.Single(Tables.Read(Tables.Generate("zip,label", 60, row => $"0{1200 + (row % 15)},{row % 2}")).Text).Name);

    [Fact]
    public void TheComparisonLetsLightGbmSplitOnAGap()
    {
        _desk.Write("data.csv", Tables.Generate("x,left,label", 300, row => $"{Math.Sin(row):F3},{(row % 2 == 0 ? "" : $"{row % 50}")},{row % 2}"));
        var loads = System.Runtime.InteropServices.NativeLibrary.TryLoad("lib_lightgbm", typeof(ML.Trainers.LightGbm.LightGbmBinaryTrainer).Assembly, null, out _);
        Assert.Matches(loads ? @"LightGbm\W+1\.0000" : "LightGbm is left out", _desk.Succeed("compare", "./data.csv"));
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(1, false)]
    public void AColumnThatOnlyOneClassFillsInIsNamed(int remainder, bool isNamed)
    {
        var text = Tables.Generate("x,reason,label", 400, row => $"{Math.Sin(row):F3},{(row % 4 == 0 && row % 5 > 0 ? "price" : row % 12 == 1 && remainder == 1 ? "moved" : "")},{(row % 4 == 0 ? "left" : "stayed")}");
        Assert.Equal(isNamed, Tables.Read(text).Findings.Warnings.Any(warning => warning.StartsWith("'reason' is filled in only where 'label' is 'left'", StringComparison.Ordinal)));
    }
}
