using Paper;

namespace Microsoft.ML.Pfso.Tests;

public sealed class PaperProgramTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public void Dispose() => _folder.Delete(recursive: true);

    [Fact]
    public void SeparableRowsAreLearntByEveryMethodAndReportedBesideThePaper()
    {
        int[] rows = [.. Enumerable.Range(0, 40)];
        var sample = new Sample([.. rows.Select(row => new[] { row < 20 ? 100.0 + row : 300.0 + row })], [.. rows.Select(row => row < 20)]);
        var plan = Plan.Quick with { Particles = 100, PimaCounts = [15, 50], PimaRepeats = 1 };

        new Reproduction(plan, _folder.FullName, new Screen(TextWriter.Null, TextWriter.Null)).Run(Part.Classification, new Dictionary<Benchmark, Sample> { [Benchmark.Pima] = sample });

        var lines = File.ReadAllLines(Path.Combine(_folder.FullName, "classification.md"));
        var errorRows = lines.Where(line => line.Count(letter => letter == '|') == 4 && line.Any(char.IsDigit)).ToArray();
        Assert.Equal(8 + 6 + 11, errorRows.Length);
        Assert.All(errorRows, line => Assert.Matches(@"\| 0[.,]0000", line));
        Assert.Contains(errorRows, line => line.StartsWith($"| KS-PFSO | Logistic | {0:F4} ({0.2708})", StringComparison.Ordinal));
        Assert.True(File.Exists(Path.Combine(_folder.FullName, "images", "paper-pima-particles.png")));
    }

    [Theory]
    [InlineData("iris.data", "iris.data: Line 1")]
    [InlineData("notes.txt", "none of these files")]
    public void UnusableDataEndsTheRunWithOneLine(string file, string cause)
    {
        File.WriteAllText(Path.Combine(_folder.FullName, file), "1,2\n");
        using StringWriter output = new(), error = new();

        var exitCode = Paper.CommandLine.Run(["--data", _folder.FullName, "--out", _folder.FullName], output, error);

        Assert.Equal((1, ""), (exitCode, output.ToString()));
        Assert.Contains(cause, Assert.Single(error.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }
}
