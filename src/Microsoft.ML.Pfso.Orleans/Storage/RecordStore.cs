using System.Collections.Concurrent;
using Orleans.Storage;

namespace Microsoft.ML.Pfso;

/// <summary>Storage providers record this type's name and its member's, so neither may change.</summary>
[GenerateSerializer]
[Alias("Pfso.StoredCheckpoint")]
internal sealed class StoredCheckpoint
{
    [Id(0)]
    public byte[]? Bytes { get; set; }
}

/// <summary>Single records in the user's grain storage. The job's lease keeps other writers away.</summary>
internal sealed class RecordStore(IGrainStorage storage)
{
    private const string StateName = "checkpoint";

    // The pause doubles each time, so a store that stays broken is given up after about four seconds.
    private const int MostTries = 5;
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(250);

    // What was last seen of each record, without its bytes, which saves a read before each write.
    private readonly ConcurrentDictionary<GrainId, (string? ETag, bool Exists)> _seen = new();

    public Task<byte[]?> ReadAsync(GrainId key, CancellationToken stop) =>
        TryAsync(key, async () => (await LoadAsync(key).ConfigureAwait(false)).State?.Bytes, stop);

    /// <summary>Whether there is such a record, as far as this store has seen.</summary>
    public async Task<bool> ExistsAsync(GrainId key, CancellationToken stop) =>
        _seen.GetValueOrDefault(key).Exists || await ReadAsync(key, stop).ConfigureAwait(false) is not null;

    /// <summary>Replaces a record. Null removes it.</summary>
    public Task WriteAsync(GrainId key, byte[]? bytes, CancellationToken stop) =>
        TryAsync(key, () => ReplaceAsync(key, bytes), stop);

    private async Task<GrainState<StoredCheckpoint>> LoadAsync(GrainId key)
    {
        var state = new GrainState<StoredCheckpoint>(new StoredCheckpoint());
        await storage.ReadStateAsync(StateName, key, state).ConfigureAwait(false);
        _seen[key] = (state.ETag, state.State?.Bytes is not null);
        return state;
    }

    private async Task<byte[]?> ReplaceAsync(GrainId key, byte[]? bytes)
    {
        var eTag = _seen.TryGetValue(key, out var seen) ? seen.ETag : (await LoadAsync(key).ConfigureAwait(false)).ETag;
        var state = new GrainState<StoredCheckpoint>(new StoredCheckpoint { Bytes = bytes }, eTag);
        var change = bytes is null
            ? storage.ClearStateAsync(StateName, key, state)
            : storage.WriteStateAsync(StateName, key, state);

        await change.ConfigureAwait(false);
        _seen[key] = (state.ETag, bytes is not null);
        return bytes;
    }

    private async Task<byte[]?> TryAsync(GrainId key, Func<Task<byte[]?>> access, CancellationToken stop)
    {
        for (var tries = 1; ; tries++)
        {
            stop.ThrowIfCancellationRequested();
            try
            {
                // Orleans's own store lives in grains, so it must wait for a dead silo as any call does.
                var attempt = storage is MemoryGrainStorage ? Retry.CallAsync("It", access, stop) : access();
                return await attempt.ConfigureAwait(false);
            }
            catch (Exception cause) when (!stop.IsCancellationRequested)
            {
                _seen.TryRemove(key, out _);
                if (tries == MostTries)
                {
                    throw new WorkFailedException(
                        $"The checkpoint store failed. {WorkFailedException.Describe(cause)} "
                        + "If it limits the size of a record, lower PfsoSiloOptions.MaximumRecordSize.",
                        cause);
                }
            }

            await Task.Delay(FirstPause * (1 << (tries - 1)), stop).ConfigureAwait(false);
        }
    }
}
