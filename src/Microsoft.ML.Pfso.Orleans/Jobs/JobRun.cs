namespace Microsoft.ML.Pfso;

/// <summary>One run's use of a cluster: its hold on the job's name, its silos, and what they store for it.</summary>
internal sealed class JobRun(string name, int shardCount, Crew crew, Lease lease, CancellationToken stop)
    : IAsyncDisposable
{
    private const string NotReleased =
        "The model is complete, but the cluster did not confirm that it has freed the job's name and rows. "
        + "It frees them by itself within about a minute.";

    private static readonly TimeSpan LongestReleaseWait = TimeSpan.FromSeconds(2);

    private Task<bool>? _release;

    public string Name => name;

    public static async Task<JobRun> OpenAsync(
        IGrainFactory grains, string name, int shardCount, CancellationToken stop)
    {
        var crew = new Crew(grains, shardCount);
        var lease = await Lease.TakeAsync(grains, name, crew.KeepAlive, stop).ConfigureAwait(false);
        return new JobRun(name, shardCount, crew, lease, stop);
    }

    /// <summary>Surveys or refits every shard, and passes on each silo's answer.</summary>
    public Task AskAsync(JobSpec job, ShardEntry[] shards, RefitOrder? refit, Action<byte[]> take)
    {
        byte[] RequestFor(int[] positions, int shardsPerSilo)
        {
            var own = Array.ConvertAll(positions, position => shards[position]);
            return Request(Errand.WorkOnShards, new ShardOrder(job, own, shardsPerSilo, refit).ToBytes());
        }

        return crew.AskShardsAsync(RequestFor, take, stop);
    }

    /// <summary>The last checkpoint, or null if there is none.</summary>
    public async Task<Checkpoint?> ReadCheckpointAsync()
    {
        var bytes = await crew.AskAnyAsync(Request(Errand.ReadCheckpoint, []), stop).ConfigureAwait(false);
        try
        {
            return bytes.Length == 0 ? null : Checkpoint.Read(bytes);
        }
        catch (InvalidDataException cause)
        {
            throw new InvalidDataException($"{cause.Message} {ClusterJob.WayToStartAgain}", cause);
        }
    }

    /// <summary>Replaces the checkpoint. Null stores none, but lets the shards' factors be found and removed.</summary>
    public Task WriteCheckpointAsync(Checkpoint? checkpoint) =>
        ChangeAsync(Errand.WriteCheckpoint, checkpoint?.ToBytes() ?? []);

    /// <summary>Removes all that is stored under the name. Each silo takes its own shards' factors first.</summary>
    public async Task RemoveAllAsync()
    {
        await lease.ConfirmAsync(stop).ConfigureAwait(false);
        await crew.AskShardsAsync((_, _) => Request(Errand.RemoveFactors, []), _ => { }, stop).ConfigureAwait(false);
        await ChangeAsync(Errand.RemoveAll, []).ConfigureAwait(false);
    }

    /// <summary>
    /// Cleans up after a job whose result is known, so that its name can be used for new data. A failure must not cost
    /// the result, so it is returned as a warning.
    /// </summary>
    public async Task<IReadOnlyList<string>> FinishAsync()
    {
        // This is the last moment at which a cancelled job still has its checkpoint to resume from.
        stop.ThrowIfCancellationRequested();
        var warnings = new List<string>();
        try
        {
            // The checkpoint goes first, so that a later job cannot resume from what a failure leaves.
            await WriteCheckpointAsync(checkpoint: null).ConfigureAwait(false);
            await RemoveAllAsync().ConfigureAwait(false);
        }
        catch (Exception cause)
        {
            warnings.Add(NotRemoved(cause));
        }

        if (!await ReleaseOnceAsync().ConfigureAwait(false))
        {
            warnings.Add(NotReleased);
        }

        return warnings;
    }

    public async ValueTask DisposeAsync() => await ReleaseOnceAsync().ConfigureAwait(false);

    private static async Task<bool> SucceedsSoonAsync(Task release)
    {
        await release.WaitAsync(LongestReleaseWait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        release.Ignore();
        return release.IsCompletedSuccessfully;
    }

    private string NotRemoved(Exception cause)
    {
        var wasCancelled = cause is OperationCanceledException && stop.IsCancellationRequested;
        var reason = wasCancelled ? "The clean-up was cancelled." : cause.Message;
        return $"The model is complete, but the records of the job '{name}' may still be stored. "
            + $"Call DiscardPfsoJobAsync before using that name for new data. {reason}";
    }

    private Task<bool> ReleaseOnceAsync() => _release ??= TryReleaseAsync();

    /// <summary>Frees the rows and the name. A silo that is not told frees them when it hears no more.</summary>
    private async Task<bool> TryReleaseAsync()
    {
        var areRowsFree = await SucceedsSoonAsync(crew.ReleaseAsync()).ConfigureAwait(false);
        var isNameFree = await SucceedsSoonAsync(lease.DisposeAsync().AsTask()).ConfigureAwait(false);
        return areRowsFree && isNameFree;
    }

    private async Task ChangeAsync(Errand errand, byte[] body)
    {
        await lease.ConfirmAsync(stop).ConfigureAwait(false);
        await crew.AskAnyAsync(Request(errand, body), stop).ConfigureAwait(false);
    }

    private byte[] Request(Errand errand, byte[] body) => new SiloRequest(errand, name, shardCount, body).ToBytes();
}
