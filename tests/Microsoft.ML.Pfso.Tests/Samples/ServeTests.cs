using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;

namespace Microsoft.ML.Pfso.Tests;

public class ServeTests
{
    private const string Listening = "Now listening on: ";

    /// <summary>The second run only loads the file that the first has saved.</summary>
    [Fact]
    public async Task APoolServesEachHouseItsOwnIntervalFromASavedFile()
    {
        var folder = Directory.CreateTempSubdirectory();
        for (var run = 0; run < 2; run++)
        {
            string[] arguments = [Path.Combine(Repository.OutputOf("samples", "Serve"), "Serve.dll"), "--urls", "http://127.0.0.1:0", "--model", "model.zip"];
            using var server = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true, WorkingDirectory = folder.FullName })!;
            try
            {
                using var client = new HttpClient(new HttpClientHandler { UseProxy = false }) { BaseAddress = await AddressOf(server) };
                await AssertPrices(client);
            }
            finally
            {
                server.Kill();
                await server.WaitForExitAsync();
            }
        }

        folder.Delete(recursive: true);
    }

    /// <summary>Nine in ten of the sample's prices lie within 18% of a house's worth.</summary>
    private static async Task AssertPrices(HttpClient client)
    {
        foreach (var area in new[] { 70, 260 })
        {
            var (answer, worth) = ((await client.GetFromJsonAsync<Valuation>($"/price?area={area}&age=40"))!, (3000.0 * area) - 20_000);
            Close.Within([1, 0.82, 1.18], [answer.Score / worth, answer.PredictionLower / worth, answer.PredictionUpper / worth], 0.05);
        }

        Assert.Equal(HttpStatusCode.BadRequest, (await client.GetAsync(new Uri("/price?area=NaN&age=1", UriKind.Relative))).StatusCode);
    }

    private static async Task<Uri> AddressOf(Process server)
    {
        while (await server.StandardOutput.ReadLineAsync() is { } line)
        {
            if (line.Split(Listening) is [_, var address])
            {
                return new Uri(address);
            }
        }

        throw new InvalidOperationException("The server ended before it listened.");
    }

    private sealed record Valuation(double Score, double PredictionLower, double PredictionUpper);
}
