using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Cluster;

/// <summary>Silo processes on free loopback ports, and a client connected to them.</summary>
internal sealed class LocalCluster : IAsyncDisposable
{
    private readonly Stack<Process> _silos = [];
    private IHost? _client;

    public IClusterClient Client => _client!.Services.GetRequiredService<IClusterClient>();

    public static async Task<LocalCluster> StartAsync(int silos)
    {
        var cluster = new LocalCluster();
        try
        {
            var ports = FreePorts(2 * silos);
            for (var i = 0; i < silos; i++)
            {
                await cluster.StartSiloAsync(ports[i], ports[silos + i], ports[0]);
            }

            var builder = Host.CreateEmptyApplicationBuilder(null);
            builder.UseOrleansClient(client => client.UseLocalhostClustering(ports[silos..]));
            cluster._client = builder.Build();
            await cluster._client.StartAsync();
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (_client is not null)
        {
            await _client.StopAsync();
            _client.Dispose();
        }

        // The first silo holds the membership table, so it stops last.
        while (_silos.TryPop(out var silo))
        {
            silo.StandardInput.Close();
            if (!silo.WaitForExit(TimeSpan.FromSeconds(20)))
            {
                silo.Kill();
            }

            silo.Dispose();
        }
    }

    private static int[] FreePorts(int count)
    {
        var listeners = Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Loopback, 0)).ToList();
        listeners.ForEach(listener => listener.Start());
        int[] ports = [.. listeners.Select(listener => ((IPEndPoint)listener.LocalEndpoint).Port)];
        listeners.ForEach(listener => listener.Dispose());
        return ports;
    }

    private async Task StartSiloAsync(params int[] ports)
    {
        string[] arguments = [typeof(SiloProcess).Assembly.Location, "silo", .. ports.Select(port => port.ToString(CultureInfo.InvariantCulture))];
        var dotnet = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        var start = new ProcessStartInfo(dotnet, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true };

        // A limit on the caller's heap is not meant for the silos.
        start.Environment.Remove("DOTNET_GCHeapHardLimit");
        var silo = Process.Start(start)!;
        _silos.Push(silo);
        if (await silo.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(1)) != SiloProcess.Ready)
        {
            throw new InvalidOperationException($"The silo on port {ports[0]} did not start.");
        }
    }
}
