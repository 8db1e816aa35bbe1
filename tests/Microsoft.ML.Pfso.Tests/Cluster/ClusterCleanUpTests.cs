using System.Collections.Concurrent;
using Microsoft.ML.Runtime;
using static Microsoft.ML.Pfso.Tests.TestSilos;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Failures and cancellations that come once a job's result is known.</summary>
[Collection(nameof(ClusterTests))]
public class ClusterCleanUpTests
{
    private readonly SharedStorage _storage = new();

    [Fact]
    public async Task AStoreThatFailsPartWayGivesAWarningAndLeavesNothingToResumeFrom()
    {
        var (ml, log) = (new MLContext(0), new ConcurrentBag<string>());
        ml.Log += (_, entry) => (entry.Kind == ChannelMessageKind.Warning ? log : null)?.Add(entry.RawMessage);
        _storage.BeforeClear = () => throw new IOException("The disk {sda} has gone.");
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard));

        var model = await ml.BinaryClassification.Trainers.RbPfso().FitAsync(cluster.Client, "job", Shards);

        AssertMatchesOneProcess(model);
        var warning = model.Reloaded().Summary().Warnings[0];
        Assert.Matches("'job'.*DiscardPfsoJobAsync.*The disk {sda} has gone", warning);
        Assert.Contains(warning, log);

        _storage.BeforeClear = () => { };
        var rounds = new List<TrainingProgress>();
        await Trainer(hear: rounds.Add).FitAsync(cluster.Client, "job", Shards);
        Assert.Equal(TrainingStage.Reading, rounds[0].Stage);
        Assert.Empty(_storage.Records);
    }

    [Theory]
    [InlineData(nameof(IWorkerGrain))]
    [InlineData(nameof(ILeaseGrain))]
    public async Task AReleaseThatFailsGivesAWarning(string grain)
    {
        Task RefuseRelease(IOutgoingGrainCallContext call) =>
            call.MethodName == "ReleaseAsync" && call.InterfaceMethod.DeclaringType!.Name == grain ? throw new IOException("Lost.") : call.Invoke();
        await using var cluster = await StartAsync(_storage, 1, (_, silo) => silo.AddPfso(Open), client => client.AddOutgoingGrainCallFilter(RefuseRelease));

        var model = await Trainer().FitAsync(cluster.Client, "job", Shards);

        AssertMatchesOneProcess(model);
        Assert.Contains("freed the job's name and rows", Assert.Single(model.Summary().Warnings));
        Assert.Empty(_storage.Records);
    }

    [Fact]
    public async Task AClientThatStopsAsAJobEndsStillGetsItsModel()
    {
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard), silos: 1);
        var trainer = Trainer(hear: report => (report.Stage == TrainingStage.Filtering ? cluster : null)?.StopClusterClientAsync().Wait());

        var model = await trainer.FitAsync(cluster.Client, "job", Shards);

        AssertMatchesOneProcess(model);
        Assert.Contains("DiscardPfsoJobAsync", model.Summary().Warnings[0]);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task AJobCancelledAtItsLastReportRepeatsOnlyItsLastRound(bool byTrainersToken)
    {
        using var stop = new CancellationTokenSource();
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard), silos: 1);
        var trainer = new MLContext(0).BinaryClassification.Trainers.RbPfso(new RbPfsoBinaryTrainer.Options
        {
            Progress = new Listener(report => (report.Stage == TrainingStage.Filtering ? stop : null)?.Cancel()),
            CancellationToken = byTrainersToken ? stop.Token : default,
        });
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => trainer.FitAsync(cluster.Client, "job", Shards, byTrainersToken ? default : stop.Token));

        var rounds = new List<TrainingProgress>();
        AssertMatchesOneProcess(await Trainer(hear: rounds.Add).FitAsync(cluster.Client, "job", Shards));
        Assert.Equal([TrainingStage.Tuning, TrainingStage.Filtering], rounds.Select(round => round.Stage));
    }

    [Fact]
    public async Task CancellingOnceTheCheckpointHasGoneStopsOnlyTheCleanUp()
    {
        using var stop = new CancellationTokenSource();
        var returned = new TaskCompletionSource();
        _storage.BeforeClear = () =>
        {
            stop.CancelAfter(0);
            returned.Task.Wait();
        };
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard), silos: 1);

        var job = Trainer().FitAsync(cluster.Client, "job", Shards, stop.Token);
        await Task.WhenAny(job, Task.Delay(TimeSpan.FromMinutes(1)));
        returned.SetResult();

        AssertMatchesOneProcess(await job);
        Assert.Contains("clean-up was cancelled", (await job).Summary().Warnings[0]);
    }
}
