using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.ML.Pfso.Tool.Tests;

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

        Assert.True(code == 0, error);
        Assert.All(["L-BFGS", "KsPfso", "RpPfso", "RbPfso", "GamPfso"], trainer =>
            Assert.InRange(double.Parse(Regex.Match(output, $@"{trainer} +accuracy (0\.\d+)").Groups[1].Value, CultureInfo.InvariantCulture), 0.94, 0.99));
        Assert.Matches(@"\(importance [0-9.]+\): .*rises", output);
        Assert.Empty(_folder.GetFileSystemInfos());
    }

    [Fact]
    public async Task ASpacedFileOfClassesIsComparedDrawnAndScored()
    {
        var text = Tables.Generate("size  grade", 30, row => $" {row}  {row / 10}");
        await File.WriteAllTextAsync(Path.Combine(_folder.FullName, "data.txt"), text);

        var (code, output, error) = await Run(
            "data.txt", "--separator", "space", "--task", "multiclass", "--plots", "out", "--time-limit", "0");

        Assert.True(code == 0, error);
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

    [Fact]
    public async Task AFileThatNeedsAGuessGetsOneLineAndExitCodeOne() => AssertRefused(await RunOn("a,b;1\nc,d;0\n"), "comma or semicolon.*--separator");

    [Fact]
    public async Task AWrongPathOrColumnGetsOneLine()
    {
        AssertRefused(await Run("absent.csv"), "no such file");
        AssertRefused(await Run("--label", "outcome"), "No column is named 'outcome'.*'mean_radius'");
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
