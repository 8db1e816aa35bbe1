using Orleans.Runtime.Placement;

namespace Microsoft.ML.Pfso;

/// <summary>Reaches the shard grains of one run of a job, through whatever happens to their silos.</summary>
internal sealed class ShardClient(IGrainFactory grains, IReadOnlyList<string> shards, CancellationToken cancellation)
{
    private static readonly TimeSpan LongestReleaseWait = TimeSpan.FromSeconds(2);

    // Each run has grains of its own, so nothing left by a run that crashed can answer for it.
    private readonly IShardGrain[] _grains = NewGrains(grains, shards.Count);
    private int _nextStep;

    /// <summary>Sends each of the shards its request, and returns their replies in order.</summary>
    /// <param name="positions">Which of the job's shards to ask.</param>
    /// <param name="requestFor">
    /// Makes a request, from an index into <paramref name="positions"/> and the number of shards to a silo.
    /// </param>
    public async Task<byte[][]> AskAsync(int[] positions, Func<int, int, ShardRequest> requestFor)
    {
        var silos = await ActiveSilosAsync().ConfigureAwait(false);
        var shardsPerSilo = (shards.Count + silos.Length - 1) / silos.Length;
        var step = _nextStep;
        _nextStep++;

        var replies = new byte[positions.Length][];
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = positions.Length,
            CancellationToken = cancellation,
        };
        await Parallel.ForAsync(0, positions.Length, options, async (i, stop) =>
        {
            // Deals the shards out evenly. Orleans ignores the hint for a grain that is placed already, or a silo
            // that has gone.
            var shard = positions[i];
            RequestContext.Set(IPlacementDirector.PlacementHintKey, silos[shard % silos.Length]);

            var request = requestFor(i, shardsPerSilo).ToBytes();
            replies[i] = await PollUntilAnsweredAsync(shard, step, request, stop).ConfigureAwait(false);
        }).ConfigureAwait(false);
        return replies;
    }

    /// <summary>
    /// Frees the shards' rows. A silo that does not answer soon frees its own when the grains go idle.
    /// </summary>
    public async Task ReleaseAsync()
    {
        var releases = new List<Task>();
        foreach (var grain in _grains)
        {
            releases.Add(grain.ReleaseAsync());
        }

        await Task.WhenAll(releases)
            .WaitAsync(LongestReleaseWait)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static IShardGrain[] NewGrains(IGrainFactory grains, int count)
    {
        var created = new IShardGrain[count];
        for (var i = 0; i < count; i++)
        {
            created[i] = grains.GetGrain<IShardGrain>(Guid.NewGuid());
        }

        return created;
    }

    private async Task<SiloAddress[]> ActiveSilosAsync()
    {
        var management = grains.GetGrain<IManagementGrain>(0);
        var hosts = await Retry.CallAsync("The cluster", () => management.GetHosts(onlyActive: true), cancellation)
            .ConfigureAwait(false);
        return [.. hosts.Keys.Order()];
    }

    private async Task<byte[]> PollUntilAnsweredAsync(int shard, int step, byte[] request, CancellationToken stop)
    {
        var subject = $"Shard '{shards[shard]}'";
        var grain = _grains[shard];
        var status = new ShardStatus(IsKnown: false);
        while (status.Reply is null)
        {
            // The request goes again only if the grain does not know the step, as after it has moved.
            var unsent = status.IsKnown ? null : request;
            status = await Retry.CallAsync(subject, () => grain.PollAsync(step, unsent), stop).ConfigureAwait(false);
            if (status.Failure is not null)
            {
                throw new InvalidOperationException($"{subject} failed. {status.Failure}");
            }
        }

        return status.Reply;
    }
}
