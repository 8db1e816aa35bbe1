using System.Collections.Concurrent;
using System.Net;
using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.TestingHost;
using static Microsoft.ML.Pfso.Tests.TestSilos;

namespace Microsoft.ML.Pfso.Tests;

[Collection(nameof(ClusterTests))]
public class ClusterTests
{
    private readonly SharedStorage _storage = new();

    [Fact]
    public async Task KillingASiloInTheMiddleOfARoundChangesNothing()
    {
        // The doomed silo's loss stalls once the second round has begun, so it dies holding unfinished work.
        var (armed, stalled, dead) = (false, new TaskCompletionSource<string>(TaskCreationOptions.RunContinuationsAsynchronously), new ManualResetEventSlim());
        Loss LossOn(string silo) => Losses.CustomSpan((scores, labels, losses) =>
        {
            if (Volatile.Read(ref armed) && silo.EndsWith('1'))
            {
                stalled.TrySetResult(silo);
                dead.Wait();
            }

            Losses.Logistic.Evaluate(scores, labels, losses);
        }, "Stalling");
        var opened = new ConcurrentBag<(string Silo, string Shard)>();
        await using var cluster = await StartAsync(_storage, (silo, shard) => { opened.Add((silo, shard)); return Open(shard); }, silo => [LossOn(silo)]);
        var undisturbed = await Trainer(LossOn("")).FitAsync(cluster.Client, "job", Shards);
        Assert.Equal([4, 4], opened.CountBy(open => open.Silo).Select(count => count.Value));

        opened.Clear();
        var job = Trainer(LossOn(""), report => Volatile.Write(ref armed, report.Stage == TrainingStage.Tuning)).FitAsync(cluster.Client, "job", Shards);
        var doomed = await stalled.Task.WaitAsync(TimeSpan.FromMinutes(1));
        await cluster.KillSiloAsync(cluster.Silos.Single(silo => silo.Name == doomed));
        var model = await job;
        dead.Set();

        Assert.Equal(undisturbed.Weights(), model.Weights());
        Assert.Equal(Shards, opened.Where(open => open.Silo != doomed).Select(open => open.Shard).Distinct().Order());
        AssertMatchesOneProcess(model);
    }

    [Fact]
    public async Task ARestartedJobResumesOnANewCluster()
    {
        using var stop = new CancellationTokenSource();
        ITransformer undisturbed;
        await using (var first = await StartAsync(_storage, (_, shard) => Open(shard)))
        {
            undisturbed = await Trainer().FitAsync(first.Client, "job", Shards);
            var trainer = Trainer(hear: report => stop.CancelAfter(report is { Stage: TrainingStage.Tuning, Done: 2 } ? 0 : -1));
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => trainer.FitAsync(first.Client, "job", Shards, stop.Token));
        }

        await using var second = await StartAsync(_storage, (_, shard) => Open(shard), silos: 1);
        Assert.Contains("other shards or options", (await Assert.ThrowsAsync<InvalidOperationException>(() => Trainer().FitAsync(second.Client, "job", Shards[1..]))).Message);
        var rounds = new List<TrainingProgress>();
        var model = await Trainer(hear: rounds.Add, seed: 99).FitAsync(second.Client, "job", Shards);

        Assert.True(rounds[0] is { Stage: TrainingStage.Tuning, Done: >= 3 });
        Assert.Equal(undisturbed.Weights(), model.Weights());
        Assert.Null(_storage.Checkpoint);
        AssertMatchesOneProcess(model);
    }

    [Fact]
    public async Task AConstraintIsKeptByAJobThatIsStoppedAndResumedOften()
    {
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard), silos: 1);
        var options = new RbPfsoBinaryTrainer.Options { DecreasingSlots = ["Slot 0"] };
        var stops = new HashSet<long>();
        ITransformer? model = null;
        while (model is null)
        {
            using var stop = new CancellationTokenSource();
            var listener = new Listener(report => (report.Stage == TrainingStage.Tuning && report.Done % 3 == 0 && stops.Add(report.Done) ? stop : null)?.Cancel());
            var trainer = new MLContext(0).BinaryClassification.Trainers.RbPfso(options with { Progress = listener });
            await Record.ExceptionAsync(async () => model = await trainer.FitAsync(cluster.Client, "job", Shards, stop.Token));
            Assert.True(model is not null || stop.IsCancellationRequested);
        }

        Close.Within(Trainers.Fit(options, Rows).Weights(), model.Weights(), 0.01);
        Assert.Equal(0, model.Weights()[0]);
        Assert.Contains("contradict DecreasingSlots", Assert.Single(model.Summary().Warnings));
    }

    [Fact]
    public async Task ExposuresGroupsAndLevelsReachTheSilos()
    {
        var (shops, random) = (Structured.Shops(4000, 520, 1), Seeds.Scrambled(1));
        float[] exposures = [.. shops.Y.Select(_ => 0.1f + (5 * random.NextSingle()))];
        var rows = shops with
        {
            Y = [.. shops.Y.Zip(exposures, (score, exposure) => (float)MathNet.Numerics.Distributions.Poisson.Sample(random, exposure * Math.Exp(score / 2)))],
            Exposures = exposures,
            Groups = [.. shops.X.Select(row => row.GetIndices()[^1] / 4)],
        };
        await using var cluster = await StartAsync(_storage, (_, shard) => rows.Take(2000 * Shards.IndexOf(shard), 2000).View());
        var trainer = Counts.Trainer(new() { ExposureColumnName = "Exposure", GroupColumnName = "Group" });

        var model = await trainer.FitAsync(cluster.Client, "job", Shards[..2]);

        foreach (var (expected, actual) in trainer.Fit(rows.View()).Posterior().GetWeights().Zip(model.Posterior().GetWeights()).Take(2))
        {
            Assert.Equal(expected.Mean, actual.Mean, 0.5 * expected.StandardError);
            Close.Relative(expected.StandardError, actual.StandardError, 0.1);
        }
    }

    [Fact]
    public async Task AVersionOneCheckpointResumes()
    {
        _storage.Checkpoint = File.ReadAllBytes(CompatibilityTests.PathOf("checkpoint-v1.bin"));
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard), silos: 1);
        var rounds = new List<TrainingProgress>();
        AssertMatchesOneProcess(await Trainer(hear: rounds.Add).FitAsync(cluster.Client, "job", Shards));
        Assert.Equal(3, rounds[0].Done);
    }

    [Theory]
    [InlineData("checkpoint-v2.json")]
    [InlineData("checkpoint-v3.json")]
    [InlineData("checkpoint-v4.json")]
    [InlineData("checkpoint-v5.json")]
    [InlineData("checkpoint-v6.json")]
    public async Task ALaterCheckpointResumesWithItsFactors(string fixture)
    {
        var saved = JsonSerializer.Deserialize<Dictionary<string, byte[]>>(File.ReadAllText(CompatibilityTests.PathOf(fixture)))!;
        foreach (var (key, bytes) in saved)
        {
            _storage.Records[GrainId.Parse(key, provider: null)] = (bytes, "first");
        }

        var store = new JobStore(new RecordStore(_storage), recordSize: 1024, "job");
        var last = Checkpoint.Read(await store.ReadCheckpointAsync(default)).NextRound.Previous;
        Assert.NotNull(StoredFactor.Of(last, await store.ReadFactorAsync(shard: 7, last.Number, default), size: 4));

        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard), silos: 1);
        var rounds = new List<TrainingProgress>();
        AssertMatchesOneProcess(await Trainer(hear: rounds.Add).FitAsync(cluster.Client, "job", Shards));
        Assert.Equal(3, rounds[0].Done);
    }

    [Fact]
    public async Task EachKindOfShardIsTrainedOnOrNamed()
    {
        var ml = new MLContext(0);
        var values = Simulated.Rows(Problem.Truth, 500, 1, isBinary: false);
        await using var cluster = await StartAsync(_storage, (_, shard) => shard switch
        {
            "narrow" => Rows.Map((x, _) => x[..2]).View(),
            "bad" => Rows.Take(0, 10).Map((_, _) => [float.NaN, 0, 0]).View(),
            "named" => ml.Transforms.Concatenate("Features", "Features", "Weight").Fit(values.View()).Transform(values.View()),
            "slow" => Task.Delay(TimeSpan.FromSeconds(3)).ContinueWith(_ => Open("part0"), TaskScheduler.Default).Result,
            _ => Open(shard),
        });
        async Task<string> Message(RbPfsoBinaryTrainer trainer, params string[] shards) =>
            (await Assert.ThrowsAsync<InvalidOperationException>(() => trainer.FitAsync(cluster.Client, "job", shards))).Message;

        Assert.Matches("Shard 'lost' failed.*No such file", await Message(Trainer(), "part0", "lost"));
        Assert.Contains("Shard 'narrow' has 2 features", await Message(Trainer(), "part0", "narrow"));
        Assert.Contains("no loss named 'Mine'", await Message(Trainer(Losses.Custom(Losses.Hinge.Evaluate, "Mine")), "part0"));
        Assert.Contains("No shard has a usable row", await Message(Trainer(), "bad"));
        await Assert.ThrowsAsync<ArgumentException>(() => Trainer().FitAsync(cluster.Client, "job", ["part0", "part0"]));
        await Assert.ThrowsAsync<ArgumentException>(() => ml.BinaryClassification.Trainers.KsPfso().FitAsync(cluster.Client, "job", Shards));

        // The slow shard takes longer than the response time-out.
        var summary = (await Trainer(Losses.CostSensitive(1, 2.5)).FitAsync(cluster.Client, "job", ["bad", "slow", "part7"])).Summary();
        Assert.Equal((2000, 10), (summary.RowsUsed, summary.RowsSkipped));
        var regression = await ml.Regression.Trainers.RbPfso(loss: Losses.Quantile(0.5)).FitAsync(cluster.Client, "job", ["named"]);
        Assert.Equal(0, regression.Reloaded().Posterior().GetWeight("Weight").Mean);
        Close.Within(Problem.Truth[..3], regression.Weights()[..3], 0.2);
    }

    [Fact]
    public async Task WithNoConfigurationASiloRunsOnLocalhost()
    {
        using var ports = new TestClusterPortAllocator();
        var (siloPort, gatewayPort) = ports.AllocateConsecutivePortPairs(1);
        using var host = Host.CreateEmptyApplicationBuilder(null)
            .UseOrleans(silo => silo.AddPfso(Open).Configure<EndpointOptions>(endpoints => (endpoints.SiloPort, endpoints.GatewayPort) = (siloPort, gatewayPort))).Build();
        Assert.Equal(IPAddress.Loopback, host.Services.GetRequiredService<IOptions<EndpointOptions>>().Value.AdvertisedIPAddress);
        await host.StartAsync();
        using var client = Host.CreateEmptyApplicationBuilder(null).UseOrleansClient(builder => builder.UseLocalhostClustering(gatewayPort)).Build();
        await client.StartAsync();
        AssertMatchesOneProcess(await Trainer().FitAsync(client.Services.GetRequiredService<IClusterClient>(), "job", Shards));
        await client.StopAsync();
        await host.StopAsync();
    }

    [Fact]
    public void AStorageProviderThatIsMissingStopsTheSilo()
    {
        using var host = Host.CreateEmptyApplicationBuilder(null).UseOrleans(silo => silo.AddPfso(Open, new PfsoSiloOptions { StorageName = "Blobs" })).Build();
        Assert.Contains("'Blobs'", Assert.Throws<OrleansConfigurationException>(host.Start).Message);
    }
}
