namespace Microsoft.ML.Pfso;

/// <summary>One run's use of a cluster: its hold on the job's name, its silos, and what they store for it.</summary>
internal sealed class JobRun(string name, int shardCount, Crew crew, Lease lease, CancellationToken stop)
    : IAsyncDisposable
{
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

    public async ValueTask DisposeAsync()
    {
        await crew.ReleaseAsync().ConfigureAwait(false);
        await lease.DisposeAsync().ConfigureAwait(false);
    }

    private async Task ChangeAsync(Errand errand, byte[] body)
    {
        await lease.ConfirmAsync(stop).ConfigureAwait(false);
        await crew.AskAnyAsync(Request(errand, body), stop).ConfigureAwait(false);
    }

    private byte[] Request(Errand errand, byte[] body) => new SiloRequest(errand, name, shardCount, body).ToBytes();
}
