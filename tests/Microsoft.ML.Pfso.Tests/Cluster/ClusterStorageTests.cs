using System.Collections.Concurrent;
using static Microsoft.ML.Pfso.Tests.TestSilos;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The sizes of what a job sends and stores, and stores that fail.</summary>
[Collection(nameof(ClusterTests))]
public class ClusterStorageTests
{
    private const int SmallRecord = 1024;

    private static readonly Examples Wide = Simulated.Rows(Simulated.Weights(40, 1, 0.3), 4800, 1);
    private readonly SharedStorage _storage = new();

    [Fact]
    public async Task NoMessageOrRecordFollowsTheNumberOfShards()
    {
        var traffic = new Traffic();
        var records = new ConcurrentBag<int>();
        _storage.BeforeWrite = (_, bytes) => records.Add(bytes.Length);
        await using var cluster = await StartAsync(_storage, 2, (_, silo) => silo.AddPfso(OpenWide), client => client.AddOutgoingGrainCallFilter(traffic.Measure));
        async Task<(double BytesPerRound, int Message, int Record)> Sizes(int shards)
        {
            traffic.Pieces.Clear();
            records.Clear();
            var model = await Trainer().FitAsync(cluster.Client, "job", WideShards(shards));
            Close.Relative(Trainers.Fit("RbPfso", Wide).LossOn(Wide), model.LossOn(Wide), 0.005);
            return ((double)traffic.Pieces.Sum() / model.Summary().Passes, traffic.Pieces.Max(), records.Max());
        }

        // Only the list of names grows, by some 20 bytes a shard where a factor has 7,000.
        var (few, many) = (await Sizes(4), await Sizes(60));
        Close.AtMost(1.25, many.BytesPerRound / few.BytesPerRound);
        Close.AtMost(1.25, (double)many.Message / few.Message);
        Close.AtMost(1.25, (double)many.Record / few.Record);
        Assert.Empty(_storage.Records);
    }

    [Fact]
    public async Task WhatIsTooLargeForOneMessageGoesInPieces()
    {
        var (rows, traffic) = (Simulated.Rows(Simulated.Weights(1050, 1, 0.05), 300, 1, isBinary: false), new Traffic());
        var options = new RbPfsoRegressionTrainer.Options { Covariance = CovarianceForm.Full, PriorStandardDeviation = 0.01 };
        var trainer = new MLContext(0).Regression.Trainers.RbPfso(options);
        _storage.BeforeWrite = (_, bytes) => Close.AtMost(256 << 10, bytes.Length);
        await using var cluster = await StartAsync(_storage, 1, (_, silo) => silo.AddPfso(_ => rows.View()), client => client.AddOutgoingGrainCallFilter(traffic.Measure));
        var model = await trainer.FitAsync(cluster.Client, "job", ["all"]);

        Assert.Equal(4 << 20, traffic.Pieces.Max());
        Close.Relative(trainer.Fit(rows.View()).LossOn(rows), model.LossOn(rows), 0.01);
    }

    [Fact]
    public async Task AStoreThatRefusesLargeRecordsFailsAtOnceInItsOwnWordsAndServesSmallOnes()
    {
        var refusals = 0;
        _storage.BeforeWrite = (_, bytes) =>
        {
            if (bytes.Length > SmallRecord)
            {
                refusals++;
                throw new OrleansException("Writing failed.", new IOException("The item is over the allowed size."));
            }
        };
        await using (var usual = await StartAsync(_storage, 1, (_, silo) => silo.AddPfso(OpenWide)))
        {
            Assert.Matches("over the allowed size.*MaximumRecordSize", await FailureAsync(() => Trainer().FitAsync(usual.Client, "job", WideShards(1))));
            Assert.InRange(refusals, 2, 5);
        }

        await using var cluster = await StartWithSmallRecordsAsync();
        Close.Relative(Trainers.Fit("RbPfso", Wide).LossOn(Wide), (await Trainer().FitAsync(cluster.Client, "job", WideShards(3))).LossOn(Wide), 0.002);
        Assert.Empty(_storage.Records);
    }

    [Fact]
    public async Task ACrashAfterAnyRecordLeavesAWholeCheckpoint()
    {
        await using var cluster = await StartWithSmallRecordsAsync();
        var moments = new ConcurrentQueue<KeyValuePair<GrainId, (byte[], string)>[]>();
        _storage.BeforeWrite = (_, _) => moments.Enqueue(_storage.Records.ToArray());
        var undisturbed = await Trainer().FitAsync(cluster.Client, "job", WideShards(2));
        _storage.BeforeWrite = (_, _) => { };

        // Each round writes about 27 records, so these fall among factors, checkpoint pieces and heads.
        var firstRounds = new List<long>();
        foreach (var moment in moments.Where((_, i) => i % 7 == 0))
        {
            Array.ForEach(moment, record => _storage.Records[record.Key] = record.Value);
            var rounds = new List<TrainingProgress>();
            var model = await Trainer(hear: rounds.Add).FitAsync(cluster.Client, "job", WideShards(2));
            Assert.Equal(undisturbed.Weights(), model.Weights());
            Assert.Empty(_storage.Records);
            firstRounds.Add(rounds.First(round => round.Stage == TrainingStage.Tuning).Done);
        }

        Assert.Equal(firstRounds.Order(), firstRounds);
        Assert.InRange(firstRounds[^1], undisturbed.Summary().Passes - 1, undisturbed.Summary().Passes);
    }

    [Fact]
    public async Task AStoreThatFailsNowAndThenChangesNothing()
    {
        var writes = 0;
        _storage.BeforeWrite = (_, _) => Assert.NotEqual(0, Interlocked.Increment(ref writes) % 25);
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard));
        AssertMatchesOneProcess(await Trainer().FitAsync(cluster.Client, "job", Shards));
        Assert.True(writes > 25);
    }

    [Fact]
    public async Task AClusteringStoreThatIsDownIsNamed()
    {
        static Task Refuse(IIncomingGrainCallContext call) =>
            call.MethodName == nameof(IManagementGrain.GetHosts) ? throw new IOException("Connection refused.") : call.Invoke();
        await using var cluster = await StartAsync(_storage, 1, (_, silo) => silo.AddPfso(Open).AddIncomingGrainCallFilter(Refuse));
        Assert.Matches("clustering.*Connection refused", await FailureAsync(() => Trainer().FitAsync(cluster.Client, "job", Shards)));
    }

    [Fact]
    public async Task AFactorThatTheStoreHasLostIsLearntAgain()
    {
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard));
        await StopEarlyAsync(cluster, Shards);
        var lost = _storage.Records.Keys.Where(key => key.Key.ToString().Contains("-3-", StringComparison.Ordinal)).ToList();
        lost.ForEach(key => _storage.Records.TryRemove(key, out _));
        Assert.NotEmpty(lost);
        AssertMatchesOneProcess(await Trainer().FitAsync(cluster.Client, "job", Shards));
    }

    [Fact]
    public async Task ADamagedCheckpointCanBeDiscarded()
    {
        _storage.Checkpoint = File.ReadAllBytes(CompatibilityTests.PathOf("checkpoint-v1.bin"))[..^9];
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard), silos: 1);
        var error = await Assert.ThrowsAsync<InvalidDataException>(() => Trainer().FitAsync(cluster.Client, "job", Shards));
        Assert.Matches("damaged.*DiscardPfsoJobAsync", error.Message);
        await cluster.Client.DiscardPfsoJobAsync("job");
        AssertMatchesOneProcess(await Trainer().FitAsync(cluster.Client, "job", Shards));
    }

    private static string[] WideShards(int count) => [.. Enumerable.Range(0, count).Select(k => $"{k}/{count}")];

    private static IDataView OpenWide(string shard)
    {
        var parts = Array.ConvertAll(shard.Split('/'), int.Parse);
        return LocalShards.Split(Wide, parts[1])[parts[0]].View();
    }

    private Task<Orleans.TestingHost.InProcessTestCluster> StartWithSmallRecordsAsync() =>
        StartAsync(_storage, 1, (_, silo) => silo.AddPfso(OpenWide, new PfsoSiloOptions { MaximumRecordSize = SmallRecord }));

    /// <summary>The length of each piece that the caller sends or receives.</summary>
    private sealed class Traffic
    {
        public ConcurrentBag<int> Pieces { get; } = [];

        public async Task Measure(IOutgoingGrainCallContext call)
        {
            var sent = call.InterfaceMethod?.Name == nameof(IWorkerGrain.ExchangeAsync) ? call.Request.GetArgument(1) as Piece : null;
            await call.Invoke();
            Pieces.Add(sent?.Bytes.Length ?? 0);
            Pieces.Add((call.Result as StepStatus)?.Reply?.Bytes.Length ?? 0);
        }
    }
}
