using System.Globalization;
using System.Net;
using Microsoft.Extensions.Hosting;
using Microsoft.ML.Pfso;

namespace Cluster;

/// <summary>One silo process, with one thread for training.</summary>
internal static class SiloProcess
{
    public const string Ready = "ready";

    /// <summary>Takes its own port, its gateway's and the first silo's. It stops when its input closes, so it cannot outlive its parent.</summary>
    public static async Task RunAsync(string[] arguments)
    {
        var ports = Array.ConvertAll(arguments, port => int.Parse(port, CultureInfo.InvariantCulture));
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleans(silo => silo
            .UseLocalhostClustering(ports[0], ports[1], new IPEndPoint(IPAddress.Loopback, ports[2]))
            .AddPfso(shard => Shards.Open(shard), new PfsoSiloOptions { NumberOfThreads = 1 }));

        using var host = builder.Build();
        await host.StartAsync();
        Console.WriteLine(Ready);
        await Console.In.ReadToEndAsync();
        await host.StopAsync();
    }
}
