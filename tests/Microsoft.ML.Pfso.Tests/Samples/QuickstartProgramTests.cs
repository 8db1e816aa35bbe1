using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Runs the built sample in an empty folder, with its output redirected.</summary>
public sealed class QuickstartProgramTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public void Dispose() => _folder.Delete(recursive: true);

    [Fact]
    public async Task WithoutArgumentsItLearnsTheShippedDataAndLeavesNoFile()
    {
        var (code, output, error) = await Run();

        Assert.Equal((0, ""), (code, error));
        Assert.Contains("'malignant' in 212 rows, against 'benign' in 357", output);
        Assert.Contains("569 rows, 30 features", output);
        Assert.InRange(double.Parse(Regex.Match(output, @"LbfgsLogisticRegression\W+(0\.\d+)").Groups[1].Value, CultureInfo.InvariantCulture), 0.95, 0.99);
        Assert.Matches("worst_texture .* rises .*±", output);
        Assert.Contains("line 2: predicted positive, is positive", output);
        Assert.Empty(_folder.GetFileSystemInfos());
    }

    [Fact]
    public async Task ASpacedFileOfClassesIsComparedDrawnAndScored()
    {
        var text = Tables.Generate("size  grade", 30, row => $" {row}  {row / 10}");
        await File.WriteAllTextAsync(Path.Combine(_folder.FullName, "data.txt"), text);

        var (code, output, error) = await Run(
            "data.txt", "--separator", "space", "--task", "multiclass", "--plots", "out", "--time-limit", "0");

        Assert.Equal((0, ""), (code, error));
        Assert.Contains("LbfgsMaximumEntropy is left out", output);
        Assert.Contains("line 2: predicted '0', is '0'", output);
        Assert.True(File.Exists(Path.Combine(_folder.FullName, "out", "weights-grade.png")));
    }

    [Fact]
    public async Task NamesAndValuesPrintAsPlainText()
    {
        var (code, output, _) = await RunOn(Tables.Generate("[red]x[/],\e[2Jsold", 12, row => $"{row},{(row % 2 == 0 ? "[bold" : "no")}"));

        Assert.Equal(0, code);
        Assert.Contains("[red]x[/]", output);
        Assert.Contains("'[bold'", output);
        Assert.Contains(@"\u001B[2Jsold", output);
        Assert.DoesNotContain('\e', output);
    }

    [Theory]
    [InlineData("a,b;1\nc,d;0\n", "comma or semicolon.*--separator")]
    [InlineData("x;sold\n1.234;yes\n2.500;no\n3;no\n", @"'1\.234' \(line 2.*--decimal")]
    [InlineData("0,1,2\n5,6,1\n7,8,0\n9,3,0\n", "Line 1 could be.*--header")]
    [InlineData("member,x,sold\n1,5,yes\n0,6,no\n1,7,no\n", "'member', 'sold'.*--label")]
    public async Task AFileThatNeedsAGuessGetsOneLineAndExitCodeOne(string text, string pattern) => AssertRefused(await RunOn(text), pattern);

    [Fact]
    public async Task AWrongPathOrColumnGetsOneLine()
    {
        AssertRefused(await Run("absent.csv"), "no such file");
        AssertRefused(await Run(""), "no such file");
        AssertRefused(await Run("--label", "outcome"), "No column is named 'outcome'.*'mean_radius'");
    }

    [Fact]
    public async Task TheManualListsEveryOption()
    {
        var (code, help, _) = await Run("--help");
        var manual = await File.ReadAllTextAsync(Path.Combine(Repository.Root, "docs", "own-file.md"));

        Assert.Equal(0, code);
        Assert.Contains("--label", help);
        Assert.All(Regex.Matches(help, "--(?!version)[a-z]+"), option => Assert.Contains(option.Value, manual));
    }

    private static void AssertRefused((int Code, string Output, string Error) run, string pattern)
    {
        Assert.Equal((1, ""), (run.Code, run.Output));
        Assert.Matches(pattern, Assert.Single(run.Error.TrimEnd().Split('\n')));
    }

    private async Task<(int Code, string Output, string Error)> RunOn(string text)
    {
        await File.WriteAllTextAsync(Path.Combine(_folder.FullName, "data.csv"), text);
        return await Run("data.csv");
    }

    private async Task<(int Code, string Output, string Error)> Run(params string[] args)
    {
        var host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        using var process = Process.Start(new ProcessStartInfo(host, [Path.Combine(AppContext.BaseDirectory, "Quickstart.dll"), .. args])
        {
            WorkingDirectory = _folder.FullName,
            Environment = { ["TMPDIR"] = _folder.FullName, ["TMP"] = _folder.FullName },
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;

        var streams = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        return (process.ExitCode, streams[0], streams[1]);
    }
}
