using Orleans.Core;

namespace Microsoft.ML.Pfso;

/// <summary>Keeps the last checkpoint of the job that it is named for, in the user's storage provider.</summary>
[Alias("Pfso.Checkpoint")]
internal interface ICheckpointGrain : IGrainWithStringKey
{
    [Alias("Read")]
    Task<byte[]?> ReadAsync();

    /// <summary>Null clears it.</summary>
    [Alias("Write")]
    Task WriteAsync(byte[]? checkpoint);
}

/// <summary>Storage providers record this type's name and its member's, so neither may change.</summary>
[GenerateSerializer]
[Alias("Pfso.StoredCheckpoint")]
internal sealed class StoredCheckpoint
{
    [Id(0)]
    public byte[]? Bytes { get; set; }
}

[GrainType("pfso.checkpoint")]
internal sealed class CheckpointGrain(IGrainContext context, IPersistentStateFactory states, ShardHost host)
    : Grain, ICheckpointGrain
{
    private const string StateName = "checkpoint";

    private readonly IStorage<StoredCheckpoint> _storage = states.Create<StoredCheckpoint>(
        context, new PersistentStateAttribute(StateName, host.Options.StorageName));

    public Task<byte[]?> ReadAsync() => Task.FromResult(_storage.State.Bytes);

    public async Task WriteAsync(byte[]? checkpoint)
    {
        try
        {
            _storage.State.Bytes = checkpoint;
            if (checkpoint is null)
            {
                await _storage.ClearStateAsync();
            }
            else
            {
                await _storage.WriteStateAsync();
            }
        }
        catch
        {
            // A new activation reads what is really stored, so that a retry has the right ETag.
            DeactivateOnIdle();
            throw;
        }
    }
}
