namespace Microsoft.ML.Pfso;

/// <summary>Reaches the grain that keeps a job's checkpoint, through whatever happens to its silo.</summary>
internal sealed class CheckpointClient(IGrainFactory grains, string jobName, CancellationToken cancellation)
{
    private const string Subject = "The checkpoint store";

    private readonly ICheckpointGrain _grain = grains.GetGrain<ICheckpointGrain>(jobName);

    /// <summary>The last checkpoint, or null if there is none.</summary>
    public async Task<Checkpoint?> ReadAsync()
    {
        var bytes = await Retry.CallAsync(Subject, _grain.ReadAsync, cancellation).ConfigureAwait(false);
        return bytes is null ? null : Checkpoint.Read(bytes);
    }

    /// <summary>Replaces the checkpoint. Null clears it.</summary>
    public Task WriteAsync(Checkpoint? checkpoint)
    {
        var bytes = checkpoint?.ToBytes();
        return Retry.CallAsync(Subject, () => _grain.WriteAsync(bytes), cancellation);
    }
}
