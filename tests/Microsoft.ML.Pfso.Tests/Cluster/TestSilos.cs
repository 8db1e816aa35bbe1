using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Providers;
using Orleans.Runtime.Hosting;
using Orleans.TestingHost;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>In-process silos on eight class-sorted shards, with storage that outlives them.</summary>
internal static class TestSilos
{
    public static Examples Rows { get; } = Simulated.Rows(Problem.Truth, 8000, 1).SortedByLabel();

    public static string[] Shards { get; } = [.. Enumerable.Range(0, 8).Select(k => $"part{k}")];

    public static IDataView Open(string shard) => Shards.IndexOf(shard) is >= 0 and var k ? Rows.Take(1000 * k, 1000).View() : throw new FileNotFoundException("No such file.");

    public static RbPfsoBinaryTrainer Trainer(Loss? loss = null, Action<TrainingProgress>? hear = null, int seed = 0) =>
        new MLContext(seed).BinaryClassification.Trainers.RbPfso(new RbPfsoBinaryTrainer.Options { Loss = loss, Progress = hear is null ? null : new Listener(hear) });

    public static void AssertMatchesOneProcess(ITransformer model)
    {
        Close.Relative(Trainers.Fit("RbPfso", Rows).LossOn(Rows), model.LossOn(Rows), 0.001);
        Assert.Equal(Rows.Count, model.Reloaded().Posterior().RowsSeen);
    }

    /// <summary>Runs "job" for two rounds, which leaves its checkpoint.</summary>
    public static async Task StopEarlyAsync(InProcessTestCluster cluster, string[] shards)
    {
        using var stop = new CancellationTokenSource();
        var trainer = Trainer(hear: report => (report is { Stage: TrainingStage.Tuning, Done: 2 } ? stop : null)?.Cancel());
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => trainer.FitAsync(cluster.Client, "job", shards, stop.Token));
    }

    public static async Task<string> FailureAsync(Func<Task> call) => (await Assert.ThrowsAsync<InvalidOperationException>(call)).Message;

    public static Task<InProcessTestCluster> StartAsync(SharedStorage storage, Func<string, string, IDataView> open, Func<string, Loss[]>? losses = null, short silos = 2) =>
        StartAsync(storage, silos, (name, silo) => silo.AddPfso(shard => open(name, shard), new PfsoSiloOptions { Losses = losses?.Invoke(name) ?? [] }));

    /// <summary>With no storage given, the silos keep their checkpoints in memory.</summary>
    public static async Task<InProcessTestCluster> StartAsync(SharedStorage? storage, short silos, Action<string, ISiloBuilder> setUp, Action<IClientBuilder>? client = null)
    {
        var builder = new InProcessTestClusterBuilder(silos);
        builder.Options.ConfigureFileLogging = false;
        builder.ConfigureClient(client => client.Configure<ClientMessagingOptions>(options => options.ResponseTimeout = TimeSpan.FromSeconds(2)));
        builder.ConfigureClient(client ?? (_ => { }));
        builder.ConfigureSilo((own, silo) =>
        {
            silo.Configure<SiloMessagingOptions>(options => options.ResponseTimeout = TimeSpan.FromSeconds(2));
            silo.Configure<ClusterMembershipOptions>(options => (options.ProbeTimeout, options.NumVotesForDeathDeclaration) = (TimeSpan.FromSeconds(1), 1));
            if (storage is not null)
            {
                silo.Services.AddGrainStorage(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (_, _) => storage);
            }

            setUp(own.SiloName, silo);
        });
        var cluster = builder.Build();
        await cluster.DeployAsync();
        return cluster;
    }
}
