using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tool.Tests;

public sealed class SeriesTests : IDisposable
{
    private static readonly DateTime Start = new(2021, 1, 1);

    private readonly Desk _desk = new();

    public void Dispose() => _desk.Dispose();

    [Theory]
    [InlineData("a late step", 300, 6)]
    [InlineData("a line over little more than a year", 420, 4)]
    public void AForecastStartsFromWhereTheSeriesIs(string shape, int days, double tolerance)
    {
        var random = new Random(1);
        double Truth(int day) => shape == "a late step" ? (day > 270 ? 260 : 200) : 200 + (0.2 * day);
        _desk.Write("data.csv", Days(0, days, day => Truth(day) + Normal.Sample(random, 0, 3)));
        _desk.Write("new.csv", Days(days, 30, Truth));

        _desk.Succeed("train", "./data.csv", "--out", "./model.zip");
        _desk.Succeed("predict", "./model.zip", "./new.csv", "--out", "./out.csv");

        Assert.All(_desk.Numbers("out.csv", "Score").Index(), own => Assert.Equal(Truth(days + own.Index), own.Item, tolerance));
    }

    [Fact]
    public void UpdatesThatOutrunTheFirstFitsTrendAreWarnedOf()
    {
        var random = new Random(1);
        double Sales(int day) => 200 + (0.1 * day) + Normal.Sample(random, 0, 3);
        _desk.Succeed("train", _desk.Write("data.csv", Days(0, 100, Sales)), "--out", "./model.zip");

        Assert.DoesNotContain("runs far past", _desk.Succeed("update", "./model.zip", _desk.Write("first.csv", Days(100, 20, Sales))));
        Assert.Contains("runs far past 2021-04-10", _desk.Succeed("update", "./model.zip", _desk.Write("second.csv", Days(120, 20, Sales))));
    }

    [Theory]
    [InlineData("Apr-18", "Oct-19")]
    [InlineData("201804", "201910")]
    [InlineData("2018-Q2", "2019Q4")]
    [InlineData("Q2 2018", "Q4/2019")]
    public void MonthsAndQuartersAreDates(string first, string second) => Assert.Equal(
        [new DateTime(2018, 4, 1), new DateTime(2019, 10, 1)],
        Tables.Read($"when,label\n{first},0\n{second},1\n").Dates[0].Values);

    [Fact]
    public void TwoDigitYearsThatRunThroughTheCenturysTurnAreRefused()
    {
        string Born(int first) => Tables.Generate("born,label", 40, row => $"25/03/{(first + row) % 100:00},{row % 2}");

        Assert.Equal(2009, Tables.Read(Born(70)).Dates[0].Values[^1].Year);
        Assert.Contains("four digits", Assert.Throws<BadTableException>(() => Tables.Read(Born(35))).Message);
    }

    private static string Days(int first, int count, Func<int, double> sales) =>
        Tables.Generate("day,sales", count, row => $"{Start.AddDays(first + row):yyyy-MM-dd},{sales(first + row):F2}");
}
