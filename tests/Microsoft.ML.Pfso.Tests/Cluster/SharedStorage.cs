using System.Collections.Concurrent;
using Orleans.Storage;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A store that outlives its silos, and checks ETags as real ones do.</summary>
internal sealed class SharedStorage : IGrainStorage
{
    private static readonly GrainId Head = GrainId.Create("pfso.checkpoint", "job");

    public ConcurrentDictionary<GrainId, (byte[] Bytes, string ETag)> Records { get; } = [];

    /// <summary>Sees each write first, and may refuse it.</summary>
    public Action<GrainId, byte[]> BeforeWrite { get; set; } = (_, _) => { };

    public Action BeforeRead { get; set; } = () => { };

    public Action BeforeClear { get; set; } = () => { };

    /// <summary>The record under the name "job", where the first release kept its whole checkpoint.</summary>
    public byte[]? Checkpoint
    {
        get => Records.GetValueOrDefault(Head).Bytes;
        set => Records[Head] = (value!, "first");
    }

    public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        BeforeRead();
        Assert.Equal("checkpoint", stateName);
        grainState.RecordExists = Records.TryGetValue(grainId, out var record);
        (StateOf(grainState).Bytes, grainState.ETag) = record;
        return Task.CompletedTask;
    }

    public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var bytes = StateOf(grainState).Bytes!;
        BeforeWrite(grainId, bytes);
        CheckETag(grainId, grainState);
        Records[grainId] = (bytes, grainState.ETag = Guid.NewGuid().ToString());
        return Task.CompletedTask;
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        BeforeClear();
        CheckETag(grainId, grainState);
        Records.TryRemove(grainId, out _);
        grainState.ETag = null;
        return Task.CompletedTask;
    }

    private static StoredCheckpoint StateOf<T>(IGrainState<T> grainState) => (StoredCheckpoint)(object)grainState.State!;

    private void CheckETag<T>(GrainId grainId, IGrainState<T> grainState)
    {
        if (Records.GetValueOrDefault(grainId).ETag != grainState.ETag)
        {
            throw new InconsistentStateException("The ETag is out of date.");
        }
    }
}
