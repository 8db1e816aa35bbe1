using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using MathNet.Numerics.Distributions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.ML.Pfso.Tests;

namespace Microsoft.ML.Pfso.Tool.Tests;

public sealed class CommandTests : IDisposable
{
    private static readonly string[] Towns = ["Bern", "oslo", "Oslo", "=cmd()", ""];

    private readonly Desk _desk = new();

    public void Dispose() => _desk.Dispose();

    [Fact]
    public void ASeriesIsForecastWithItsTrendAndWeekdaysAndHonestIntervals()
    {
        var random = new Random(1);
        DateTime Day(int row) => new DateTime(2023, 1, 1).AddDays(row);
        double Truth(int row) => (0.05 * row) + (Day(row).DayOfWeek == DayOfWeek.Sunday ? 5 : 0);
        _desk.Write("data.csv", Tables.Generate("day,sales", 300, row => $"{Day(row):dd/MM/yyyy},{Truth(row) + Normal.Sample(random, 0, 1):F2}"));
        _desk.Write("new.csv", Tables.Generate("day", 100, row => $"{Day(300 + row):dd/MM/yyyy}"));

        var output = _desk.Succeed("train", "./data.csv", "--out", "./model.zip");
        var said = _desk.Succeed("predict", "./model.zip", "./new.csv", "--out", "./out.csv");

        Assert.Contains("On forecasts of the latest rows", output);
        Assert.Contains("'day' lies outside the dates", said);
        Assert.All(_desk.Numbers("out.csv", "Score").Index(), own => Assert.Equal(Truth(300 + own.Index), own.Item, 1.2));
        Assert.All(_desk.Numbers("out.csv", "PredictionUpper").Index(), own => Assert.InRange(own.Item - Truth(300 + own.Index), 0.5, 4));
    }

    [Theory]
    [InlineData("price", "Score")]
    [InlineData("sold", "Probability")]
    [InlineData("grade", "PredictedLabel")]
    public void ThePrintedProgramGivesWhatPredictDoesWithOnlyStockPackages(string label, string column)
    {
        _desk.Write("data.csv", Flats(150, seed: 1));
        var others = string.Join(',', new[] { "price", "sold", "grade" }.Except([label]));

        var output = _desk.Succeed("train", "./data.csv", "--label", label, "--drop", others, "--out", "./model.zip");
        _desk.Succeed("predict", "./model.zip", "./data.csv", "--out", "./out.csv");

        var printed = RunWithStockPackages(output[output.IndexOf("using Microsoft.ML;", StringComparison.Ordinal)..]);
        Assert.Contains($"{column} = {_desk.Cells("out.csv", column)[0]} ", printed);
    }

    [Fact]
    public void FreeTextIsLearnt()
    {
        var random = new Random(1);
        string Filler() => string.Join(' ', random.GetItems(["the", "food", "was", "a", "bit", "very", "place", "we", "it"], 4));
        _desk.Write("data.tsv", Tables.Generate("review\tstars", 120, row => $"{Filler()} {(row % 2 == 0 ? "lovely" : "\"awful")} {Filler()}\t{(row % 2 == 0 ? "up" : "down")}"));
        _desk.Write("new.csv", "review\nLovely soup\n\"Awful, cold soup\"\n");

        Assert.Contains("RbPfso (for free text)", _desk.Succeed("train", "./data.tsv", "--out", "./model.zip"));
        _desk.Succeed("predict", "./model.zip", "./new.csv", "--out", "./out.csv");

        Assert.Equal(["up", "down"], _desk.Cells("out.csv", "PredictedLabel"));
    }

    [Fact]
    public void ACountIsPredictedOverEachRowsExposure()
    {
        var random = new Random(1);
        _desk.Write("data.csv", Tables.Generate("risk,years,policy,claims", 600, row => $"{row % 2},{1 + (row % 5)},P{row / 3},{Poisson.Sample(random, (1 + (row % 5)) * (2 + (4 * (row % 2))))}"));
        _desk.Write("new.csv", "years,risk\n10,0\n10,1\n");

        _desk.Succeed("train", "./data.csv", "--label", "claims", "--exposure", "years", "--group", "policy", "--out", "./model.zip", "--report", "./report.html");
        _desk.Succeed("predict", "./model.zip", "./new.csv", "--out", "./out.csv");

        Assert.Equal([20.0, 60], _desk.Numbers("out.csv", "Expected"), (expected, actual) => Math.Abs((actual / expected) - 1) < 0.15);
        Assert.Contains("random share of the values of &#39;policy&#39;", _desk.Text("report.html"));
    }

    [Fact]
    public void PredictMatchesNamesKeepsEveryCellAndDefusesFormulas()
    {
        Train();
        _desk.Write("a.csv", "size m²,home.town,when\n-5,Bern,2024-03-01\n50,Rye,2024-03-01\n");
        _desk.Write("b.csv", "@note;when;home.town;size m²;Score\n=1+1;2024-03-01;BERN;-5;\n\" +cmd\";2024-03-01;Rye;50,0;＝2+2\n");

        Assert.Contains("does not know, such as 'Rye'", _desk.Succeed("predict", "./model.zip", "./a.csv", "--out", "./a-out.csv"));
        _desk.Succeed("predict", "./model.zip", "./b.csv", "--out", "./b-out.csv");

        Assert.Equal(_desk.Cells("a-out.csv", "Score"), _desk.Cells("b-out.csv", "Score (2)", ';').Select(cell => cell.Replace(',', '.')));
        Assert.Equal(["'=1+1", "' +cmd"], _desk.Cells("b-out.csv", "'@note", ';'));
        Assert.Equal(["", "'＝2+2"], _desk.Cells("b-out.csv", "Score", ';'));
        Assert.Equal(["-5", "50,0"], _desk.Cells("b-out.csv", "size m²", ';'));
    }

    [Fact]
    public void AFailedCommandNamesTheCauseAndChangesNoFile()
    {
        Train();
        _desk.Write("out.csv", "earlier");
        _desk.Write("lacking.csv", "when,home.town\n2024-03-01,Bern\n");
        _desk.Write("bad.csv", "when,home.town,size m²,price\n2024-03-01,Bern,5,9\n2024-03-01,Bern,big,9\n");
        _desk.Write("cents.csv", Flats(40, seed: 2, unit: 100));
        File.WriteAllBytes(_desk.PathOf("cut.zip"), _desk.Bytes("model.zip")[..900]);

        _desk.Refuse("needs the column 'size m²'", "predict", "./model.zip", "./lacking.csv", "--out", "./out.csv");
        _desk.Refuse("Line 3: 'big' is not a number", "predict", "./model.zip", "./bad.csv", "--out", "./out.csv");
        _desk.Refuse("would replace", "predict", "./model.zip", "./data.csv", "--out", "./data.csv");
        _desk.Refuse("not a model, or it is damaged", "predict", "./cut.zip", "./data.csv", "--out", "./out.csv");
        _desk.Refuse("There is no folder", "train", "./data.csv", "--out", "./absent/model.zip");
        _desk.Refuse("Line 3: 'big'", "update", "./model.zip", "./bad.csv");
        _desk.Refuse("already learnt", "update", "./model.zip", "./data.csv");
        _desk.Refuse("Check the units", "update", "./model.zip", "./cents.csv");
    }

    [Fact]
    public void AnUpdateWaitsForNoOther()
    {
        Train();
        _desk.Write("new.csv", Flats(40, seed: 2));
        using var other = new FileStream(_desk.PathOf("model.zip.pfso-lock"), FileMode.Create, FileAccess.Write, FileShare.None);

        Assert.Contains("Another update", _desk.Run("update", "./model.zip", "./new.csv").Error);
    }

    [Fact]
    public void AnUpdateLearnsANewClassAndLeavesOnlyTheModel()
    {
        _desk.Write("data.csv", Tables.Generate("x,kind", 150, row => $"{(10 * (row % 3)) + (row * 7 % 120 / 10.0)},{"abc"[row % 3]}"));
        _desk.Write("new.csv", Tables.Generate("kind,x", 200, row => $"{"abcd"[row % 4]},{(10 * (row % 4)) + (row * 7 % 113 / 10.0)}"));
        _desk.Write("ask.csv", "x\n5\n16\n39\n");
        _desk.Succeed("train", "./data.csv", "--out", "./model.zip");

        var output = _desk.Succeed("update", "./model.zip", "./new.csv", "--report", "./report.html");
        _desk.Succeed("predict", "./model.zip", "./ask.csv", "--out", "./out.csv");

        Assert.Contains("gains a class for 'd'", output);
        Assert.Contains("learnt from 350 rows", output);
        Assert.Equal(["a", "b", "d"], _desk.Cells("out.csv", "PredictedLabel"));
        Assert.Equal(["ask.csv", "data.csv", "model.zip", "new.csv", "out.csv", "report.html"], _desk.Files);
    }

    [Fact]
    public void AModelOfTheFirstVersionScoresAsItDidAndCanBeUpdated()
    {
        var fixtures = Path.Combine(Repository.Root, "tests", "Microsoft.ML.Pfso.Tests", "Tool", "Fixtures");
        var (model, rows) = (Path.Combine(fixtures, "tool-v1.zip"), Path.Combine(fixtures, "tool-v1.csv"));

        _desk.Succeed("predict", model, rows, "--out", "./out.csv");

        Assert.All(["Score", "PredictionUpper"], column =>
            Assert.Equal(_desk.Numbers("out.csv", column), _desk.Numbers("out.csv", $"{column} (2)"), (then, now) => Math.Abs((now / then) - 1) < 1e-3));
        Assert.Contains("learnt from 126 rows", _desk.Succeed("update", model, rows, "--out", "./model.zip"));
    }

    [Fact]
    public void TheManualListsEveryOptionAndOnlySuccessExitsWithZero()
    {
        var manual = File.ReadAllText(Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "tool.md", SearchOption.AllDirectories).Single());
        var help = string.Concat(new[] { "train", "predict", "update", "compare" }.Select(command => _desk.Succeed(command, "--help")));

        Assert.Contains("pfso train <file>", help);
        Assert.All(Regex.Matches(help, "--[a-z-]+"), option => Assert.Contains($"`{option.Value}", manual));
        Assert.All<string[]>([[], ["fit"], ["train", "./absent.csv"], ["train", "./absent.csv", "--out", "./model.zip"]], args => Assert.Equal(1, _desk.Run(args).Code));
    }

    [Fact]
    public void ProgressCountsRowsInALog()
    {
        using var log = new StringWriter();
        using var progress = new Progress(TextWriter.Synchronized(log), isTerminal: false, TimeSpan.FromMilliseconds(1));
        using var rows = progress.Count("Reading", Enumerable.Range(0, 2000), total: 2000).Skip(1233).GetEnumerator();

        rows.MoveNext();

        Assert.True(SpinWait.SpinUntil(() => log.GetStringBuilder().Length > 0, TimeSpan.FromMinutes(1)));
        progress.Clear();
        Assert.Matches(@"^Reading(: row [0-9,]+ of 2,000)? \([0-9]+ s\)", log.ToString());
    }

    private static string Flats(int rows, int seed, int unit = 1)
    {
        var random = new Random(seed);
        return Tables.Generate("when,size m²,home.town,price,sold,grade", rows, row =>
        {
            var (size, town) = (random.Next(20, 120), (row + 1) % Towns.Length);
            var price = size + (10 * town) + Normal.Sample(random, 0, 15);
            return $"{new DateTime(2024, 1, 1).AddDays(random.Next(200)):yyyy-MM-dd},{(row % 10 == 9 ? null : size)},{Towns[town]},{unit * price:F1},{(price < 80 ? "yes" : "no")},{"CBA"[(int)Math.Clamp((price - 30) / 40, 0, 2)]}";
        });
    }

    private void Train()
    {
        _desk.Write("data.csv", Flats(150, seed: 1));
        _desk.Succeed("train", "./data.csv", "--label", "price", "--drop", "sold", "--drop", "grade", "--out", "./model.zip");
    }

    /// <summary>Compiles a program against ML.NET alone, and runs it where only ML.NET's assemblies can load.</summary>
    private string RunWithStockPackages(string source)
    {
        var stock = Repository.OutputOf("tests", "Microsoft.ML.Pfso.TreeScorer");
        var references = Compiler.References(name => Regex.IsMatch(name, @"^(System\.(Runtime|Console|Private\.CoreLib)|netstandard|Microsoft\.ML\.(Core|Data|DataView))\.dll$"));
        var compiled = CSharpCompilation.Create("Program", [CSharpSyntaxTree.ParseText($"using System;\n{source}")], references).Emit(_desk.PathOf("Program.dll"));
        Assert.True(compiled.Success, string.Join('\n', compiled.Diagnostics));
        foreach (var library in Directory.GetFiles(stock, "*.dll").Where(path => !path.Contains("Pfso.TreeScorer.dll", StringComparison.Ordinal)))
        {
            File.Copy(library, _desk.PathOf(Path.GetFileName(library)));
        }

        var settings = Path.Combine(stock, "Microsoft.ML.Pfso.TreeScorer.runtimeconfig.json");
        using var process = Process.Start(new ProcessStartInfo("dotnet", ["exec", "--runtimeconfig", settings, _desk.PathOf("Program.dll")])
        {
            RedirectStandardOutput = true,
            Environment = { ["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = 1.ToString(CultureInfo.InvariantCulture) },
        })!;
        return process.StandardOutput.ReadToEnd();
    }
}
