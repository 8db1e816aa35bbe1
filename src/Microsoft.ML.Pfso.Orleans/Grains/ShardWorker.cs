using System.IO.Hashing;
using System.Text;

namespace Microsoft.ML.Pfso;

/// <summary>Reads one shard the first time that it is needed, keeps its rows between rounds, and answers requests.</summary>
internal sealed class ShardWorker(ShardHost host) : IDisposable
{
    private RowStore? _store;
    private DataViewSchema? _schema;

    public byte[] Answer(byte[] bytes, CancellationToken cancellation)
    {
        var request = ShardRequest.Read(bytes);
        var (job, budget) = (request.Job, host.BudgetFor(request.ShardsPerSilo));
        var settings = job.ToSettings(host.FindLoss(job), new Workers(1, cancellation));
        if (_store is null || _schema is null)
        {
            var input = host.Open(request.Shard) ?? throw new InvalidOperationException("The data source gave null.");
            job.Columns.Check(input.Schema);
            var width = InputColumns.WidthOf(input.Schema[job.Columns.Features]);
            settings.CheckWidth(width, budget);
            _store = new RowStore(width, budget, job.Seed ^ (long)Hash(request.Shard));
            new RowReader(job.Columns, job.SkipBadRows, settings).Read(input, _store);
            _store.Defragment();
            _schema = input.Schema;
        }

        if (request.Refit is not var (round, factor, rows))
        {
            var names = InputColumns.SlotNames(_schema[job.Columns.Features]) ?? [];
            var schema = request.WantsSchema ? SchemaBytes.Write(job.Columns.In(_schema)) : [];
            return new ShardDescription(_store.Width, Hash(string.Join('\0', names)), schema, _store.Skipped, _store.Count > 0 ? Shard.Survey(_store, settings) : null).ToBytes();
        }

        if (_store.Count != rows || _store.Width != round.Scaling.Width)
        {
            throw new InvalidOperationException(FormattableString.Invariant(
                $"It has changed since the job began: it has {_store.Count:N0} rows of {_store.Width:N0} features, and had {rows:N0} of {round.Scaling.Width:N0}. Start a job with a new name."));
        }

        var reply = Shard.Refit(_store, settings, round, factor);
        return Payload.Write(ShardRequest.ReplyTag, writer => writer.Write(reply));
    }

    public void Dispose() => _store?.Dispose();

    private static ulong Hash(string text) => XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(text));
}
