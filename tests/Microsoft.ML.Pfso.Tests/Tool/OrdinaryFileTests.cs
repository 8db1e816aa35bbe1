using System.Globalization;
using System.Text;
using Microsoft.ML.Data;
using Microsoft.ML.Pfso.Report;
using Microsoft.ML.Pfso.Tests;

namespace Microsoft.ML.Pfso.Tool.Tests;

/// <summary>Dates, totals, quotes and leaks, as the reader meets them.</summary>
public class OrdinaryFileTests
{
    [Theory]
    [InlineData("2024-02-29", "2024-02-29 00:00")]
    [InlineData("2024/2/9 7:05", "2024-02-09 07:05")]
    [InlineData("2024-02-09T17:05:00.000+05:30", "2024-02-09 17:05")]
    [InlineData("2024-02-09 17:05:00 UTC", "2024-02-09 17:05")]
    [InlineData("2024-02", "2024-02-01 00:00")]
    [InlineData("20240209", "2024-02-09 00:00")]
    [InlineData("2024年2月9日", "2024-02-09 00:00")]
    [InlineData("09.02.2024", "2024-02-09 00:00")]
    [InlineData("9/2/24 12:10 AM", "2024-02-09 00:10")]
    [InlineData("9-Feb-24", "2024-02-09 00:00")]
    [InlineData("Friday, February 9th, 2024 5:05 pm", "2024-02-09 17:05")]
    [InlineData("2023-02-29", null)]
    [InlineData("1.2.10", null)]
    [InlineData("9 Feb", null)]
    [InlineData("Room 2024", null)]
    public void ADateIsReadAsWritten(string cell, string? expected) => Assert.Equal(
        expected,
        Dates.Parse(cell, DateOrder.DayFirst) is { } seconds ? Dates.ToDateTime(seconds).ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture) : null);

    [Theory]
    [InlineData("01/02/2024 03/04/2024 05/06/2024", @"day and month in '01/02/2024' \(line 2.*--dates day-first or --dates month-first")]
    [InlineData("13/02/2024 03/14/2024 05/06/2024", "line 2.*month first.*line 3.*day first")]
    [InlineData("24-01-05 24-01-17 24-02-28", "--dates day-first or --dates year-first")]
    [InlineData("2024-01-05 2024-01-06 soon", "Line 4: 'soon' is not a date")]
    public void DatesThatNeedAGuessAreRefused(string dates, string pattern)
    {
        var text = Tables.Generate("when,price", 3, row => $"{dates.Split(' ')[row]},{row}.5");

        Assert.Matches(pattern, Assert.Throws<BadTableException>(() => Tables.Read(text, new() { Task = LearningTask.Regression })).Message);
    }

    [Fact]
    public void ThePipelinesDatePartsAreThoseOfTheCalendar()
    {
        var random = new Random(1);
        DateTime[] dates = [.. Enumerable.Range(0, 400).Select(_ => new DateTime(1890, 1, 1).AddHours(random.Next(24 * 365 * 220)))];
        var read = Tables.Read(Tables.Generate("when,price", 401, row => $"{(row < 400 ? dates[row] : null):s},{row % 9}.5"));
        var (featuriser, rows) = (new Featuriser(new MLContext(1), read.Table.Schema, isLinear: false), new ExampleView(read.Table.Schema, read.Examples));

        var features = featuriser.Fit(rows).Transform(rows).GetColumn<float[]>("Features").ToArray();

        Assert.All(dates.Zip(features), pair =>
        {
            var (date, row) = pair;
            Assert.Equal((date - dates.Min().Date).TotalDays, row[0], 0.01);
            Assert.Equal([date.Month, date.Hour, ((int)date.DayOfWeek + 6) % 7], [row[1], row[^1], Array.IndexOf(row[2..^1], 1)]);
        });
        Assert.Equal([float.NaN, float.NaN, 0, 0, 0, 0, 0, 0, 0, float.NaN], features[^1]);
    }

    [Theory]
    [InlineData("Total,78,234.0", 1)]
    [InlineData(",78,234", 1)]
    [InlineData("Alle,78,19.5", 1)]
    [InlineData("Grand Total,,234", 1)]
    [InlineData("Sum,78,234\nAverage,6.5,19.5", 2)]
    [InlineData("Bern,40,99", 0)]
    public void ALastRowOfTotalsIsLeftOutAndSaid(string last, int skipped)
    {
        var table = Tables.Read($"{Tables.Generate("town,size,price", 12, row => $"{(row % 2 == 0 ? "Bern" : "Oslo")},{12 - row},{3.0 * (row + 1):F1}")}\n{last}", new() { Label = "price", Task = LearningTask.Regression });

        Assert.Equal(skipped == 0 ? 13 : 12, table.Examples.Length);
        Assert.Equal(Math.Min(skipped, 1), table.Said("Skipped").Count(text => text.Contains("of totals or means, at line 14")));
    }

    [Fact]
    public void SubtotalsAreLeftOutButABrandCalledTotalIsKept()
    {
        const string Parts = "town,size,price\nBern,1,2.5\nBern,4,3.5\nBern Total,5,6\nOslo,2,1.5\nOslo,7,4\nOslo Total,9,5.5\nGrand Total,14,11.5\n";
        var brands = Tables.Generate("brand,size,price", 20, row => $"{(row % 2 == 0 ? "Shell" : "Total")},{30 + row},{row % 7}.5");

        Assert.Equal([2, 3, 5, 6], Tables.Read(Parts, new() { Label = "price" }).Lines);
        Assert.Equal(20, Tables.Read(brands, new() { Label = "price" }).Examples.Length);
    }

    [Theory]
    [InlineData("\"a", "b", "c")]
    [InlineData("\"a", "b", "c\"")]
    [InlineData("\"a\" or so", "5\" b", "c")]
    public void ALoneQuoteInATabSeparatedFileIsText(string first, string second, string third)
    {
        var table = Tables.Read($"note\tlabel\n{first}\t1\n{second}\t0\n{third}\t0\n\"d \"\"e\"\"\"\t1\n");

        Assert.Equal([first, second, third, "d \"e\""], table.Text[0].Values);
    }

    [Theory]
    [InlineData("sum", "'a', 'b' together give.*--drop a --drop b")]
    [InlineData("product", "'a', 'b' together give")]
    [InlineData("log", "'a' gives")]
    [InlineData("threshold", "'a' gives")]
    [InlineData("gap", "'left on' gives.*--drop \"left on\"")]
    [InlineData("noisy", null)]
    public void ColumnsThatGiveTheLabelAwayAreNamed(string kind, string? pattern)
    {
        var random = new Random(1);
        var table = Tables.Read(Tables.Generate("a,b,c,left on,target", 300, _ =>
        {
            var (a, b, hasLeft) = (1 + (90 * random.NextDouble()), 1 + (9 * random.NextDouble()), random.Next(3) == 0);
            var label = kind switch { "sum" => a + (5 * b), "product" => a * b, "log" => Math.Log(a), "threshold" => a > 30 ? 1 : 0, "gap" => hasLeft ? 1 : 0, _ => a + b + (15 * random.NextDouble()) };
            return $"{a:F2},{b:F2},{random.Next(99)},{(hasLeft ? $"2024-03-{random.Next(10, 29)}" : "")},{label:F2}";
        }));

        Assert.Matches(pattern ?? "^$", string.Concat(table.Findings.Warnings));
    }

    [SkippableFact]
    public void BikesTwoKindsOfRiderAreNamedAndNothingElse()
    {
        var bytes = File.ReadAllBytes(RealData.PathOf("structured/bike_train.csv"));

        Assert.StartsWith("'casual', 'registered' together", Assert.Single(Tables.Read(bytes, new() { Label = "cnt" }).Findings.Warnings));
        Assert.Empty(Tables.Read(bytes, new() { Label = "cnt", DroppedColumns = ["casual,registered"] }).Findings.Warnings);
    }

    [Fact]
    public void AFileLargerThanItsBudgetIsSampledButReadWhole()
    {
        var text = Tables.Generate("x,town,label", 6000, row => $"{row % 97}.5,{(row == 4321 ? "Rye" : $"t{row % 40}")},{(row == 5000 ? "rare" : "usual")}");

        var (held, streamed) = (Tables.Read(text), Tables.Read(text, new() { SampleBytes = 40_000 }));

        Assert.InRange(streamed.Table.Sample.Count, 50, 600);
        Assert.Equal(held.Findings.Items, streamed.Findings.Items);
        Assert.Equal(held.Examples.SelectMany(row => row.Values), streamed.Examples.SelectMany(row => row.Values));
        Assert.Equal(held.Labels, streamed.Labels);
    }

    [Theory]
    [InlineData("size,town\n2.5,Oslo\n")]
    [InlineData("TOWN; extra; Size\noslo;x;2,5")]
    [InlineData("Our flats\n\nsold\tsize\ttown\n\t2.5\tOslo\n")]
    public void NewRowsAreMatchedByName(string text)
    {
        var trained = Tables.Read("size,town,sold\n1.5,Bern,yes\n2,Oslo,no\n3,Oslo,no\n");

        Assert.Equal([new Value(2.5), new Value(0, "Oslo")], Assert.Single(Tables.ReadFor(trained, Encoding.UTF8.GetBytes(text))).Values);
    }

    [Fact]
    public void RandomFilesAreReadAsTheyWereWritten()
    {
        for (var seed = 0; seed < 60; seed++)
        {
            var faults = new RandomFile(seed).Faults();

            Assert.True(faults.Length == 0, $"Seed {seed}: {string.Join("; ", faults)}");
        }
    }
}
