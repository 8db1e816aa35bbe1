using System.IO.Hashing;
using System.Text;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>
/// All that is stored under one job's name, as docs/reference/format.md describes it. The checkpoint and each
/// shard's factor have two slots, which are written in turn, so a crash in the middle of one leaves the other whole.
/// </summary>
internal sealed class JobStore(RecordStore records, int recordSize, string jobName)
{
    private const string HeadGrainType = "pfso.checkpoint";
    private const int Slots = 2;
    private const int NoSlot = -1;

    private readonly PieceStore _pieces = new(records, recordSize);
    private readonly GrainId _headKey = GrainId.Create(HeadGrainType, jobName);

    // Providers limit the length and the characters of a key.
    private readonly string _prefix = Convert.ToHexStringLower(XxHash128.Hash(Encoding.UTF8.GetBytes(jobName)));

    private static ReadOnlySpan<byte> HeadTag => "PFSH"u8;

    /// <summary>The last whole checkpoint, or no bytes if there is none.</summary>
    public async Task<byte[]> ReadCheckpointAsync(CancellationToken stop)
    {
        var stored = await records.ReadAsync(_headKey, stop).ConfigureAwait(false);
        if (Head.In(stored) is not { } head)
        {
            // The first release kept its whole checkpoint here. Anything else is for the caller to find damaged.
            return stored ?? [];
        }

        var bytes = head.Slot == NoSlot
            ? []
            : await _pieces.ReadAsync(CheckpointName(head.Slot), stop).ConfigureAwait(false);

        // Orleans's store in memory loses some records with each silo, and the job can then only begin again.
        return bytes ?? [];
    }

    /// <summary>Replaces the checkpoint. With no bytes, it only notes how many shards may store factors.</summary>
    public async Task WriteCheckpointAsync(byte[] checkpoint, int shards, CancellationToken stop)
    {
        var last = await ReadHeadAsync(stop).ConfigureAwait(false);
        var slot = checkpoint.Length == 0 ? NoSlot : (last.Slot + 1) % Slots;
        if (slot != NoSlot)
        {
            await _pieces.WriteAsync(CheckpointName(slot), checkpoint, stop).ConfigureAwait(false);
        }

        var head = new Head(slot, Math.Max(shards, last.Shards));
        await records.WriteAsync(_headKey, head.ToBytes(), stop).ConfigureAwait(false);
    }

    public Task<byte[]?> ReadFactorAsync(int shard, int round, CancellationToken stop) =>
        _pieces.ReadAsync(FactorName(shard, round % Slots), stop);

    public Task WriteFactorAsync(int shard, int round, byte[] factor, CancellationToken stop) =>
        _pieces.WriteAsync(FactorName(shard, round % Slots), factor, stop);

    public Task RemoveFactorsAsync(IEnumerable<int> shards, CancellationToken stop) => RemoveAsync(
        shards.SelectMany(shard => Enumerable.Range(0, Slots).Select(slot => FactorName(shard, slot))), stop);

    /// <summary>The head goes last, so that a crash leaves nothing out of reach.</summary>
    public async Task RemoveAllAsync(CancellationToken stop)
    {
        var head = await ReadHeadAsync(stop).ConfigureAwait(false);
        if (head.Slot != NoSlot)
        {
            await WriteCheckpointAsync([], head.Shards, stop).ConfigureAwait(false);
        }

        await RemoveFactorsAsync(Enumerable.Range(0, head.Shards), stop).ConfigureAwait(false);
        await RemoveAsync(Enumerable.Range(0, Slots).Select(CheckpointName), stop).ConfigureAwait(false);

        // Some providers make an empty record of one that is cleared, even if there was none.
        if (await records.ExistsAsync(_headKey, stop).ConfigureAwait(false))
        {
            await records.WriteAsync(_headKey, bytes: null, stop).ConfigureAwait(false);
        }
    }

    private Task RemoveAsync(IEnumerable<string> names, CancellationToken stop) =>
        Parallel.ForEachAsync(names, stop, (name, token) => new ValueTask(_pieces.RemoveAsync(name, token)));

    private async Task<Head> ReadHeadAsync(CancellationToken stop) =>
        Head.In(await records.ReadAsync(_headKey, stop).ConfigureAwait(false)) ?? new Head(NoSlot, Shards: 0);

    private string CheckpointName(int slot) => Invariant($"{_prefix}-checkpoint-{slot}");

    private string FactorName(int shard, int slot) => Invariant($"{_prefix}-{shard}-{slot}");

    /// <summary>The one record whose writing makes a new checkpoint count.</summary>
    private sealed record Head(int Slot, int Shards)
    {
        public static Head? In(byte[]? bytes) => Payload.ReadIfWhole(
            bytes, HeadTag, reader => new Head(reader.ReadInteger(NoSlot, Slots - 1), reader.ReadInt32()));

        public byte[] ToBytes() => Payload.Write(HeadTag, writer =>
        {
            writer.Write(Slot);
            writer.Write(Shards);
        });
    }
}
