namespace Microsoft.ML.Pfso;

/// <summary>
/// The silos that work for one run. It deals the shards out evenly, and a shard stays where its rows are until that
/// silo goes.
/// </summary>
internal sealed class Crew(IGrainFactory grains, int shardCount)
{
    public const string NoSilo = "No silo of the cluster is set up to train. Call AddPfso on the silos' builder.";

    // A silo that has just joined may not yet be known to have this assembly.
    private const int MostGreetings = 3;
    private static readonly TimeSpan PauseBetweenGreetings = TimeSpan.FromMilliseconds(200);

    private readonly WorkerClient?[] _homes = new WorkerClient?[shardCount];

    // Replaced and never changed, since the heartbeat reads it.
    private volatile WorkerClient[] _workers = [];

    /// <summary>Has each shard's silo answer for it, and passes on the replies one at a time.</summary>
    /// <param name="requestFor">Makes a request, from shards' positions and the number of shards to a silo.</param>
    /// <param name="take">Takes a reply.</param>
    /// <param name="stop">Stops the waiting.</param>
    public async Task AskShardsAsync(Func<int[], int, byte[]> requestFor, Action<byte[]> take, CancellationToken stop)
    {
        int[] waiting = [.. Enumerable.Range(0, shardCount)];
        var taking = new Lock();
        while (waiting.Length > 0)
        {
            await DealAsync(stop).ConfigureAwait(false);
            var shardsPerSilo = (shardCount + _workers.Length - 1) / _workers.Length;
            var options = new ParallelOptions { MaxDegreeOfParallelism = _workers.Length, CancellationToken = stop };
            var groups = waiting.ToLookup(shard => _homes[shard]!);
            var unanswered = new List<int>();
            await Parallel.ForEachAsync(groups, options, async (group, token) =>
            {
                var request = requestFor([.. group], shardsPerSilo);
                var reply = await group.Key.AskAsync(request, token).ConfigureAwait(false);
                lock (taking)
                {
                    if (reply is null)
                    {
                        Dismiss(group.Key);
                        unanswered.AddRange(group);
                    }
                    else
                    {
                        take(reply);
                    }
                }
            }).ConfigureAwait(false);
            waiting = [.. unanswered.Order()];
        }
    }

    /// <summary>Has any one silo answer.</summary>
    public async Task<byte[]> AskAnyAsync(byte[] request, CancellationToken stop)
    {
        while (true)
        {
            if (_workers.Length == 0)
            {
                await RecruitAsync(stop).ConfigureAwait(false);
            }

            var worker = _workers[0];
            if (await worker.AskAsync(request, stop).ConfigureAwait(false) is { } reply)
            {
                return reply;
            }

            Dismiss(worker);
        }
    }

    public void KeepAlive() => Array.ForEach(_workers, worker => worker.KeepAlive());

    /// <summary>Frees the shards' rows.</summary>
    public async Task ReleaseAsync()
    {
        var workers = _workers;
        _workers = [];
        await Task.WhenAll(workers.Select(worker => worker.ReleaseAsync())).ConfigureAwait(false);
    }

    private void Dismiss(WorkerClient gone)
    {
        _workers = [.. _workers.Where(worker => worker != gone)];
        for (var shard = 0; shard < shardCount; shard++)
        {
            _homes[shard] = _homes[shard] == gone ? null : _homes[shard];
        }
    }

    /// <summary>Gives each shard that has no silo to the one with the fewest.</summary>
    private async Task DealAsync(CancellationToken stop)
    {
        if (!_homes.Contains(null))
        {
            return;
        }

        await RecruitAsync(stop).ConfigureAwait(false);
        var loads = _workers.ToDictionary(worker => worker, worker => _homes.Count(home => home == worker));
        for (var shard = 0; shard < shardCount; shard++)
        {
            if (_homes[shard] is null)
            {
                var lightest = _workers.MinBy(worker => loads[worker])!;
                loads[lightest]++;
                _homes[shard] = lightest;
            }
        }
    }

    /// <summary>Takes on every silo that is set up, and is not yet working.</summary>
    private async Task RecruitAsync(CancellationToken stop)
    {
        var silos = await ListSilosAsync(stop).ConfigureAwait(false);
        var others = silos.Except(_workers.Select(worker => worker.Silo)).Order();
        var recruits = await Task.WhenAll(others.Select(silo => TryRecruitAsync(silo, stop))).ConfigureAwait(false);
        _workers = [.. _workers, .. recruits.OfType<WorkerClient>()];
        if (_workers.Length == 0)
        {
            throw new InvalidOperationException(NoSilo);
        }
    }

    /// <summary>Orleans reads these from its clustering provider, whose exceptions it passes on as they are.</summary>
    private async Task<IEnumerable<SiloAddress>> ListSilosAsync(CancellationToken stop)
    {
        var management = grains.GetGrain<IManagementGrain>(0);
        try
        {
            var hosts = await Retry.CallAsync("The cluster", () => management.GetHosts(onlyActive: true), stop)
                .ConfigureAwait(false);

            return hosts.Keys;
        }
        catch (Exception cause) when (cause is not (OperationCanceledException or InvalidOperationException))
        {
            throw new InvalidOperationException(
                "The cluster could not list its silos. Check that the store of Orleans's clustering is up. "
                + WorkFailedException.Describe(cause),
                cause);
        }
    }

    private async Task<WorkerClient?> TryRecruitAsync(SiloAddress silo, CancellationToken stop)
    {
        for (var greetings = 1; ; greetings++)
        {
            var worker = new WorkerClient(grains, silo);
            var readiness = await worker.GreetAsync(stop).ConfigureAwait(false);
            if (readiness != Readiness.Elsewhere || greetings == MostGreetings)
            {
                return readiness == Readiness.Ready ? worker : null;
            }

            await Task.Delay(PauseBetweenGreetings, stop).ConfigureAwait(false);
        }
    }
}
