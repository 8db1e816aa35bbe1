using System.Diagnostics;
using Orleans.Runtime.Placement;

namespace Microsoft.ML.Pfso;

/// <summary>Reaches the shard grains of one run of a job, through whatever happens to their silos.</summary>
internal sealed class ShardClient(IGrainFactory grains, IReadOnlyList<string> shards, CancellationToken cancellation)
{
    // Longer than Orleans takes by default to declare a silo dead.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    // Each run has grains of its own, so nothing left by a run that crashed can answer for it.
    private readonly IShardGrain[] _grains = [.. shards.Select(_ => grains.GetGrain<IShardGrain>(Guid.NewGuid()))];
    private int _step;

    /// <summary>Sends each of the shards its request, given the number of shards to a silo, and returns their replies in order.</summary>
    public async Task<byte[][]> AskAsync(int[] positions, Func<int, int, ShardRequest> requestFor)
    {
        var hosts = await RetryAsync("The cluster", () => grains.GetGrain<IManagementGrain>(0).GetHosts(onlyActive: true), cancellation).ConfigureAwait(false);
        SiloAddress[] silos = [.. hosts.Keys.Order()];
        var (step, perSilo) = (_step++, (shards.Count + silos.Length - 1) / silos.Length);
        var replies = new byte[positions.Length][];
        var options = new ParallelOptions { MaxDegreeOfParallelism = positions.Length, CancellationToken = cancellation };
        await Parallel.ForAsync(0, positions.Length, options, async (i, stop) =>
        {
            // Deals the shards out evenly. Orleans ignores the hint for a grain that is placed already, or a silo that has gone.
            RequestContext.Set(IPlacementDirector.PlacementHintKey, silos[positions[i] % silos.Length]);
            replies[i] = await AskAsync(positions[i], step, requestFor(i, perSilo).ToBytes(), stop).ConfigureAwait(false);
        }).ConfigureAwait(false);
        return replies;
    }

    /// <summary>Frees the shards' rows. A silo that does not answer soon frees its own when the grains go idle.</summary>
    public async Task ReleaseAsync() =>
        await Task.WhenAll(_grains.Select(grain => grain.ReleaseAsync())).WaitAsync(TimeSpan.FromSeconds(2)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    /// <summary>Repeats a call while the cluster, and not the call itself, is at fault.</summary>
    public static async Task<T> RetryAsync<T>(string subject, Func<Task<T>> call, CancellationToken cancellation)
    {
        var started = Stopwatch.GetTimestamp();
        while (true)
        {
            try
            {
                return await call().WaitAsync(cancellation).ConfigureAwait(false);
            }
            catch (Exception cause) when (cause is OrleansException or TimeoutException || (cause is OperationCanceledException && !cancellation.IsCancellationRequested))
            {
                if (Stopwatch.GetElapsedTime(started) > Patience)
                {
                    throw new InvalidOperationException($"{subject} could not be reached for three minutes: {cause.Message} Run the job again to resume it.", cause);
                }
            }

            await Task.Delay(Pause, cancellation).ConfigureAwait(false);
        }
    }

    private async Task<byte[]> AskAsync(int shard, int step, byte[] request, CancellationToken stop)
    {
        var status = new ShardStatus(IsKnown: false);
        while (status.Reply is null)
        {
            var unsent = status.IsKnown ? null : request;
            status = await RetryAsync($"Shard '{shards[shard]}'", () => _grains[shard].PollAsync(step, unsent), stop).ConfigureAwait(false);
            if (status.Failure is not null)
            {
                throw new InvalidOperationException($"Shard '{shards[shard]}' failed. {status.Failure}");
            }
        }

        return status.Reply;
    }
}
