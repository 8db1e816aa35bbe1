using static Microsoft.ML.Pfso.Tests.TestSilos;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Jobs whose checkpoints are on a real Redis.</summary>
[Collection(nameof(ClusterTests))]
public class RedisTests
{
    [SkippableFact]
    public async Task WithTheManualsSettingAFinishedOrDiscardedJobLeavesNoRecord()
    {
        using var redis = RedisStore.Open();
        await using var cluster = await redis.StartClusterAsync();
        AssertMatchesOneProcess(await Trainer().FitAsync(cluster.Client, "job", Shards));
        Assert.Empty(redis.RecordLengths());

        await StopEarlyAsync(cluster, Shards);
        Assert.NotEmpty(redis.RecordLengths());
        await cluster.Client.DiscardPfsoJobAsync("job");
        Assert.Empty(redis.RecordLengths());
    }

    [SkippableFact]
    public async Task WithoutItANameKeepsThreeEmptyRecordsAndTwoAShard()
    {
        using var redis = RedisStore.Open();
        await using var cluster = await redis.StartClusterAsync(deletesOnClear: false);
        await cluster.Client.DiscardPfsoJobAsync("never run");
        Assert.Empty(redis.RecordLengths());

        for (var run = 0; run < 2; run++)
        {
            AssertMatchesOneProcess(await Trainer().FitAsync(cluster.Client, "job", Shards));
            Assert.Equal(new long[3 + (2 * Shards.Length)], redis.RecordLengths());
        }
    }

    [SkippableFact]
    public async Task ADeadRedisIsNamedAsTheCauseAndTheJobResumesOnceItIsBack()
    {
        using var server = RedisServer.Start();
        using var redis = new RedisStore(server.Address);
        ITransformer undisturbed;
        await using (var first = await redis.StartClusterAsync())
        {
            undisturbed = await Trainer().FitAsync(first.Client, "job", Shards);
            var doomed = Trainer(hear: report => (report.Done == 2 ? server : null)?.Kill());
            var message = await FailureAsync(() => doomed.FitAsync(first.Client, "job", Shards));
            Assert.Matches("could not be read.*RedisConnectionException", message);
            Assert.DoesNotContain("MaximumRecordSize", message);
        }

        server.Restart();
        await using var second = await redis.StartClusterAsync();
        var rounds = new List<TrainingProgress>();
        var model = await Trainer(hear: rounds.Add).FitAsync(second.Client, "job", Shards);

        Assert.Equal(3, rounds[0].Done);
        Assert.Equal(undisturbed.Weights(), model.Weights());
        Assert.Empty(redis.RecordLengths());
    }

    [SkippableFact]
    public async Task ARedisThatDiesAsAJobEndsCostsOnlyAWarning()
    {
        using var server = RedisServer.Start();
        using var redis = new RedisStore(server.Address);
        await using (var first = await redis.StartClusterAsync())
        {
            var trainer = Trainer(hear: report => (report.Stage == TrainingStage.Filtering ? server : null)?.Kill());
            var model = await trainer.FitAsync(first.Client, "job", Shards);
            AssertMatchesOneProcess(model);
            Assert.Matches("DiscardPfsoJobAsync.*RedisConnectionException", model.Summary().Warnings[0]);
        }

        server.Restart();
        Assert.NotEmpty(redis.RecordLengths());
        await using var second = await redis.StartClusterAsync();
        await second.Client.DiscardPfsoJobAsync("job");
        Assert.Empty(redis.RecordLengths());
    }
}
