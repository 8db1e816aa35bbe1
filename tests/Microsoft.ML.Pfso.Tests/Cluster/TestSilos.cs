using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Providers;
using Orleans.Runtime.Hosting;
using Orleans.Storage;
using Orleans.TestingHost;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>In-process silos on eight class-sorted shards, with storage that outlives them.</summary>
internal static class TestSilos
{
    public static Examples Rows { get; } = Simulated.Rows(Problem.Truth, 8000, 1).SortedByLabel();

    public static string[] Shards { get; } = [.. Enumerable.Range(0, 8).Select(k => $"part{k}")];

    public static IDataView Open(string shard) => Shards.IndexOf(shard) is >= 0 and var k ? Rows.Take(1000 * k, 1000).View() : throw new FileNotFoundException("No such file.");

    public static async Task<InProcessTestCluster> StartAsync(SharedStorage storage, Func<string, string, IDataView> open, Func<string, Loss[]>? losses = null, short silos = 2)
    {
        var builder = new InProcessTestClusterBuilder(silos);
        builder.Options.ConfigureFileLogging = false;
        builder.ConfigureClient(client => client.Configure<ClientMessagingOptions>(options => options.ResponseTimeout = TimeSpan.FromSeconds(2)));
        builder.ConfigureSilo((own, silo) =>
        {
            silo.Configure<SiloMessagingOptions>(options => options.ResponseTimeout = TimeSpan.FromSeconds(2));
            silo.Configure<ClusterMembershipOptions>(options => (options.ProbeTimeout, options.NumVotesForDeathDeclaration) = (TimeSpan.FromSeconds(1), 1));
            silo.Services.AddGrainStorage(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (_, _) => storage);
            silo.AddPfso(shard => open(own.SiloName, shard), new PfsoSiloOptions { Losses = losses?.Invoke(own.SiloName) ?? [] });
        });
        var cluster = builder.Build();
        await cluster.DeployAsync();
        return cluster;
    }
}

/// <summary>Holds one job's checkpoint.</summary>
internal sealed class SharedStorage : IGrainStorage
{
    public byte[]? Checkpoint { get; set; }

    public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => Access(grainState, state => state.Bytes = Checkpoint);

    public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => Access(grainState, state => Checkpoint = state.Bytes);

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => Access(grainState, _ => Checkpoint = null);

    private static Task Access<T>(IGrainState<T> grainState, Action<StoredCheckpoint> action)
    {
        action((StoredCheckpoint)(object)grainState.State!);
        return Task.CompletedTask;
    }
}
