using System.Diagnostics.CodeAnalysis;
using System.IO.Hashing;
using System.Text;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Reads one shard the first time that it is needed, keeps its rows between rounds, and answers requests.
/// </summary>
internal sealed class ShardWorker(ShardHost host) : IDisposable
{
    // A silo spends its threads on several shards at once.
    private const int ThreadsPerShard = 1;

    private RowStore? _store;

    // Set only once every row has been read.
    private DataViewSchema? _schema;

    public byte[] Answer(byte[] bytes, CancellationToken cancellation)
    {
        var request = ShardRequest.Read(bytes);
        var loss = host.FindLoss(request.Job);
        var settings = request.Job.ToSettings(loss, new Workers(ThreadsPerShard, cancellation));
        if (_store is null || _schema is null)
        {
            ReadRows(request, settings);
        }

        if (request.Refit is not { } refit)
        {
            return Describe(_store, _schema, request, settings).ToBytes();
        }

        CheckUnchanged(_store, refit.Rows, refit.Round.Scaling.Width);
        var reply = Shard.Refit(_store, settings, refit.Round, refit.Factor);
        return Payload.Write(ShardRequest.ReplyTag, writer => writer.Write(reply));
    }

    public void Dispose() => _store?.Dispose();

    private static ShardDescription Describe(
        RowStore store, DataViewSchema schema, ShardRequest request, TrainingSettings settings)
    {
        var columns = request.Job.Columns;
        var slotNames = InputColumns.SlotNames(schema[columns.Features]) ?? [];
        var slotNamesHash = Hash(string.Join('\0', slotNames));
        var schemaBytes = request.WantsSchema ? SchemaBytes.Write(columns.In(schema)) : [];
        var survey = store.Count > 0 ? Shard.Survey(store, settings) : null;
        return new ShardDescription(store.Width, slotNamesHash, schemaBytes, store.Skipped, survey);
    }

    private static void CheckUnchanged(RowStore store, long rows, int width)
    {
        if (store.Count != rows || store.Width != width)
        {
            throw new InvalidOperationException(
                "It has changed since the job began: "
                + Invariant($"it has {store.Count:N0} rows of {store.Width:N0} features, ")
                + Invariant($"and had {rows:N0} of {width:N0}. Start a job with a new name."));
        }
    }

    private static ulong Hash(string text) => XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(text));

    [MemberNotNull(nameof(_store), nameof(_schema))]
    private void ReadRows(ShardRequest request, TrainingSettings settings)
    {
        var input = host.Open(request.Shard);
        if (input is null)
        {
            throw new InvalidOperationException("The data source gave null.");
        }

        var job = request.Job;
        job.Columns.Check(input.Schema);
        var width = InputColumns.WidthOf(input.Schema[job.Columns.Features]);
        var budget = host.BudgetFor(request.ShardsPerSilo);
        settings.CheckWidth(width, budget);

        // Each shard has a shuffle of its own, which is the same on any silo.
        var seed = job.Seed ^ (long)Hash(request.Shard);
        _store = new RowStore(width, budget, seed);
        new RowReader(job.Columns, job.SkipBadRows, settings).Read(input, _store);
        _store.Defragment();
        _schema = input.Schema;
    }
}
