using System.Collections.Concurrent;
using System.Diagnostics;
using Orleans.Storage;
using static System.FormattableString;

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
    /// <summary>The lowest <see cref="PfsoSiloOptions.MaximumRecordSize"/>.</summary>
    public const int LeastRecordSize = 1024;

    private const string StateName = "checkpoint";

    // The pause doubles each time, which makes about four seconds in all. Each try adds the provider's own time-out.
    private const int MostTries = 5;
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(250);

    // What was last seen of each record, without its bytes, which saves a read before each write.
    private readonly ConcurrentDictionary<GrainId, (string? ETag, bool Exists)> _seen = new();

    public Task<byte[]?> ReadAsync(GrainId key, CancellationToken stop) =>
        TryAsync(key, async () => (await LoadAsync(key).ConfigureAwait(false)).State?.Bytes, stop);

    /// <summary>Whether there is such a record, as far as this store has seen.</summary>
    public async Task<bool> ExistsAsync(GrainId key, CancellationToken stop) =>
        _seen.GetValueOrDefault(key).Exists || await ReadAsync(key, stop).ConfigureAwait(false) is not null;

    /// <summary>
    /// Replaces a record. Null removes it. A failure may leave only the start of a record that is longer than
    /// <see cref="LeastRecordSize"/>.
    /// </summary>
    public async Task WriteAsync(GrainId key, byte[]? bytes, CancellationToken stop)
    {
        try
        {
            await TryAsync(key, () => ReplaceAsync(key, bytes), stop).ConfigureAwait(false);
        }
        catch (WorkFailedException failure) when (bytes?.Length > LeastRecordSize && HasAnswered(key))
        {
            // Providers share no exception for a record that is too large, so a smaller one is put to the test.
            if (!await AcceptsAsync(key, bytes[..LeastRecordSize]).ConfigureAwait(false))
            {
                throw;
            }

            throw new WorkFailedException(
                Invariant($"{failure.Message} It refused a record of {bytes.Length:N0} bytes ")
                + Invariant($"and took one of {LeastRecordSize:N0}, so lower PfsoSiloOptions.MaximumRecordSize."),
                failure);
        }
    }

    /// <summary>Whether the last try could read the record, which every try after a failure does first.</summary>
    private bool HasAnswered(GrainId key) => _seen.ContainsKey(key);

    private async Task<bool> AcceptsAsync(GrainId key, byte[] bytes)
    {
        Task write = ReplaceAsync(key, bytes);
        await write.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return write.IsCompletedSuccessfully;
    }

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
        var started = Stopwatch.GetTimestamp();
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
                if (tries == MostTries)
                {
                    throw Failure(key, cause, Stopwatch.GetElapsedTime(started));
                }
            }

            _seen.TryRemove(key, out _);
            await Task.Delay(FirstPause * (1 << (tries - 1)), stop).ConfigureAwait(false);
        }
    }

    private WorkFailedException Failure(GrainId key, Exception cause, TimeSpan waited)
    {
        var tries = Invariant($"{MostTries} tries over {waited.TotalSeconds:N0} seconds");
        var finding = HasAnswered(key)
            ? $"The checkpoint store can be read, but took no write in {tries}."
            : $"The checkpoint store could not be read in {tries}. Check that it is up, and that silos can reach it.";

        return new WorkFailedException($"{finding} {WorkFailedException.Describe(cause)}", cause);
    }
}
