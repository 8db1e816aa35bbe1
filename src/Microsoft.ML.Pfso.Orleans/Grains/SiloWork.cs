using System.Collections.Concurrent;

namespace Microsoft.ML.Pfso;

/// <summary>Answers one run's requests on one silo, and sums what its shards say.</summary>
internal sealed class SiloWork(ShardHost host, RecordStore records) : IDisposable
{
    // While one shard uses a thread, another can wait for the store.
    private const int ShardsPerThread = 2;

    private readonly ConcurrentDictionary<int, ShardWorker> _shards = new();

    public async Task<byte[]> AnswerAsync(SiloRequest request, CancellationToken stop)
    {
        var store = new JobStore(records, host.Options.MaximumRecordSize, request.JobName);
        switch (request.Errand)
        {
            case Errand.WorkOnShards:
                var order = ShardOrder.Read(request.Body);
                var work = order.Refit is null ? SurveyAsync(order, stop) : RefitAsync(order, store, stop);
                return await work.ConfigureAwait(false);
            case Errand.ReadCheckpoint:
                return await store.ReadCheckpointAsync(stop).ConfigureAwait(false);
            case Errand.WriteCheckpoint:
                await store.WriteCheckpointAsync(request.Body, request.ShardCount, stop).ConfigureAwait(false);
                return [];
            case Errand.RemoveFactors:
                await store.RemoveFactorsAsync(_shards.Keys, stop).ConfigureAwait(false);
                return [];
            case Errand.RemoveAll:
                await store.RemoveAllAsync(stop).ConfigureAwait(false);
                return [];
            default:
                throw new InvalidOperationException("The request is of an unknown kind. Run one release everywhere.");
        }
    }

    public void Dispose()
    {
        foreach (var shard in _shards.Values)
        {
            shard.Dispose();
        }
    }

    private async Task<byte[]> SurveyAsync(ShardOrder order, CancellationToken stop)
    {
        var answers = new ConcurrentBag<SurveyAnswer>();
        async Task SurveyOneAsync(ShardWorker worker, ShardEntry shard, CancellationToken token) =>
            answers.Add(await worker.SurveyAsync(shard, order, token).ConfigureAwait(false));

        await ForEachAsync(order, SurveyOneAsync, stop).ConfigureAwait(false);
        return SurveyAnswer.Pool(answers).ToBytes();
    }

    private async Task<byte[]> RefitAsync(ShardOrder order, JobStore store, CancellationToken stop)
    {
        var sum = RefitAnswer.None;
        var adding = new Lock();
        async Task RefitOneAsync(ShardWorker worker, ShardEntry shard, CancellationToken token)
        {
            var answer = await worker.RefitAsync(shard, order, store, token).ConfigureAwait(false);
            lock (adding)
            {
                sum += answer;
            }
        }

        await ForEachAsync(order, RefitOneAsync, stop).ConfigureAwait(false);
        return sum.ToBytes();
    }

    private Task ForEachAsync(
        ShardOrder order, Func<ShardWorker, ShardEntry, CancellationToken, Task> work, CancellationToken stop)
    {
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = ShardsPerThread * Math.Min(host.Threads, order.Shards.Length),
            CancellationToken = stop,
        };
        return Parallel.ForEachAsync(order.Shards, options, async (shard, token) =>
        {
            try
            {
                var worker = _shards.GetOrAdd(shard.Position, _ => new ShardWorker(host));
                await work(worker, shard, token).ConfigureAwait(false);
            }
            catch (Exception cause) when (cause is not WorkFailedException && !token.IsCancellationRequested)
            {
                throw new WorkFailedException(
                    $"Shard '{shard.Name}' failed. {WorkFailedException.Describe(cause)}", cause);
            }
        });
    }
}
