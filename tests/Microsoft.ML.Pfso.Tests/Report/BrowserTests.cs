using System.Diagnostics;
using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Opens a report of each task in headless Chromium, at the widths of a phone and a desktop.</summary>
public sealed class BrowserTests : IDisposable
{
    // A page that frames the reports, measures them, and writes what it found into itself.
    private const string Probe = """
        <script>
        onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll('iframe')].map(frame => {
          const page = frame.contentDocument, charts = [...page.querySelectorAll('svg')];
          const inside = (inner, outer) => inner.left >= outer.left - 1 && inner.right <= outer.right + 1 && inner.top >= outer.top - 4 && inner.bottom <= outer.bottom + 4;
          const ids = [...page.querySelectorAll('[id]')].map(element => element.id);
          return {
            Name: frame.src + ' at ' + frame.width,
            Title: page.title,
            Text: page.body.textContent,
            ChartText: charts.map(chart => chart.textContent).join(' '),
            Charts: charts.filter(chart => chart.getBoundingClientRect().width > 250 && chart.querySelector('polyline, rect, line')).length,
            Overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
            Clipped: charts.flatMap(chart => [...chart.querySelectorAll('text')].filter(text => !inside(text.getBoundingClientRect(), chart.getBoundingClientRect())).map(text => text.textContent)),
            Foreign: page.querySelectorAll('script, img, link, iframe').length + frame.contentWindow.performance.getEntriesByType('resource').length,
            RepeatedIds: ids.length - new Set(ids).size,
          };
        }));
        </script>
        """;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public void Dispose() => _folder.Delete(recursive: true);

    [SkippableFact]
    public async Task ReportsOfEachTaskFitTheScreenAndShowNamesAsTyped()
    {
        var chromium = FindChromium();
        var ml = new MLContext(seed: 1);
        string[] trainers = ["GamPfso", "GamPfsoRegression", "GamPfsoMulticlass", "PoissonGamPfso", "RbPfsoRegression"];
        foreach (var trainer in trainers)
        {
            var model = ReportRows.Fit(ml, trainer, ReportRows.Make(ml, 800, seed: 1));
            ml.Model.WriteReport(model, Path.Combine(_folder.FullName, $"{trainer}.html"), ReportRows.Make(ml, 300, seed: 2));
        }

        var frames = trainers.SelectMany(trainer => new[] { 360, 1280 }.Select(width => $"<iframe src='{trainer}.html' width={width} height=800></iframe>"));
        var pages = await Measure(chromium, $"<meta charset=utf-8>{Probe}{string.Concat(frames)}");

        Assert.Equal(2 * trainers.Length, pages.Length);
        foreach (var page in pages)
        {
            Assert.Equal((page.Name, "Model of Label", 0, 0, 0), (page.Name, page.Title, page.Overflow, page.Foreign, page.RepeatedIds));
            Assert.Empty(page.Clipped);
            Assert.InRange(page.Charts, 3, 60);
            Assert.All([ReportRows.Age, ReportRows.Town, .. ReportRows.Towns], name => Assert.Contains(name, page.Text));
            Assert.All(ReportRows.Towns, name => Assert.Contains(name, page.ChartText.Replace("\u2060", "", StringComparison.Ordinal), StringComparison.Ordinal));
        }
    }

    private static string FindChromium()
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        var found = Environment.GetEnvironmentVariable("PFSO_CHROMIUM") ?? folders.Select(folder => Path.Combine(folder, "chromium")).FirstOrDefault(File.Exists);
        const string Reason = "There is no chromium on the PATH, and PFSO_CHROMIUM names none.";
        Assert.False(found is null && Environment.GetEnvironmentVariable("CI") == "true", Reason);
        Skip.If(found is null, Reason);
        return found;
    }

    private async Task<Page[]> Measure(string chromium, string probe)
    {
        var path = Path.Combine(_folder.FullName, "probe.html");
        await File.WriteAllTextAsync(path, probe);
        string[] arguments =
        [
            "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
            "--disable-sync", "--disable-dev-shm-usage", "--allow-file-access-from-files", $"--user-data-dir={Path.Combine(_folder.FullName, "profile")}",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            "--dump-dom", new Uri(path).AbsoluteUri,
        ];
        using var browser = Process.Start(new ProcessStartInfo(chromium, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(3));
        using var ending = patience.Token.Register(() => browser.Kill(entireProcessTree: true));

        var streams = await Task.WhenAll(browser.StandardOutput.ReadToEndAsync(), browser.StandardError.ReadToEndAsync());
        var body = Regex.Match(streams[0], @"<body>(\[.*\])</body>", RegexOptions.Singleline);
        Assert.True(body.Success, streams[1]);
        return JsonSerializer.Deserialize<Page[]>(WebUtility.HtmlDecode(body.Groups[1].Value));
    }

    private sealed record Page(string Name, string Title, string Text, string ChartText, int Charts, int Overflow, string[] Clipped, int Foreign, int RepeatedIds);
}
