using System.IO.Hashing;
using System.Text;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Reads one shard when it is first needed, and keeps its rows and its factor between rounds.</summary>
internal sealed class ShardWorker(ShardHost host) : IDisposable
{
    // A silo spends its threads on several shards at once.
    private const int ThreadsPerShard = 1;

    private Contents? _contents;

    // The factor that was last stored, which saves reading it back.
    private (RoundId Round, byte[] Bytes)? _last;

    public Task<SurveyAnswer> SurveyAsync(ShardEntry shard, ShardOrder order, CancellationToken stop) =>
        host.RunAsync(() => Survey(shard, order, stop), stop);

    public async Task<RefitAnswer> RefitAsync(
        ShardEntry shard, ShardOrder order, JobStore store, CancellationToken stop)
    {
        var (id, round, carry) = order.Refit!;
        byte[]? last = null;
        if (carry.NeedsLastFactor && shard.Rows > 0)
        {
            last = _last?.Round == id.Previous
                ? _last.Value.Bytes
                : await store.ReadFactorAsync(shard.Position, id.Previous.Number, stop).ConfigureAwait(false);
        }

        var answer = await host.RunAsync(() => Refit(shard, order, last, stop), stop).ConfigureAwait(false);

        // After a review the fit ends, or its factors start again.
        if (answer.Reply is not null && round.Kind == Stage.Fit)
        {
            var bytes = new StoredFactor(id, answer.Reply.Factor).ToBytes();
            await store.WriteFactorAsync(shard.Position, id.Number, bytes, stop).ConfigureAwait(false);
            _last = (id, bytes);
        }

        return answer;
    }

    public void Dispose() => _contents?.Rows.Dispose();

    private static void CheckUnchanged(RowStore store, long rows, int width)
    {
        if (store.Count != rows || store.Width != width)
        {
            throw new InvalidOperationException(
                "It has changed since the job began: "
                + Invariant($"it has {store.Count:N0} rows of {store.Width:N0} features, ")
                + Invariant($"and had {rows:N0} of {width:N0}. {ClusterJob.WayToStartAgain}"));
        }
    }

    private static ulong Hash(string text) => XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(text));

    /// <summary>The rows, read if need be, and the settings with any classes that their label has.</summary>
    private (Contents Contents, TrainingSettings Settings) Open(
        ShardEntry shard, ShardOrder order, CancellationToken stop)
    {
        var settings = order.Job.ToSettings(host.FindLoss(order.Job), new Workers(ThreadsPerShard, stop));
        _contents ??= Read(shard.Name, order, settings);
        return (_contents, settings with { Likelihood = _contents.Likelihood, Categories = _contents.Categories });
    }

    private SurveyAnswer Survey(ShardEntry shard, ShardOrder order, CancellationToken stop)
    {
        var ((rows, schema, likelihood, _), settings) = Open(shard, order, stop);
        var columns = order.Job.Columns;
        var slotNames = InputColumns.SlotNames(schema[columns.Features]) ?? [];
        return new SurveyAnswer(
            [shard with { Rows = rows.Count }],
            rows.Width,
            Hash(string.Join('\0', slotNames)),
            Hash(string.Join('\0', Enumerable.Range(0, likelihood.Scores).Select(k => likelihood.Classes?.NameOf(k)))),
            shard == order.Shards[0] ? SchemaBytes.Write(columns.In(schema)) : [],
            rows.Skipped,
            rows.Count > 0 ? Shard.Survey(rows, settings) : null);
    }

    private RefitAnswer Refit(ShardEntry shard, ShardOrder order, byte[]? lastBytes, CancellationToken stop)
    {
        var (id, round, carry) = order.Refit!;
        var ((rows, _, _, _), settings) = Open(shard, order, stop);
        CheckUnchanged(rows, shard.Rows, round.Scaling.Width);
        if (round.Posterior.Size != settings.Likelihood.Scores * round.Scaling.Size)
        {
            throw new InvalidOperationException(
                $"Its classes have changed since the job began. {ClusterJob.WayToStartAgain}");
        }

        if (rows.Count == 0)
        {
            return RefitAnswer.None;
        }

        var last = StoredFactor.Of(id.Previous, lastBytes, round.Posterior.Size);
        if (carry.NeedsLastFactor && last is null)
        {
            return new RefitAnswer(Reply: null, HasLostFactor: true);
        }

        return new RefitAnswer(Shard.Refit(rows, settings, round, carry, last));
    }

    private Contents Read(string name, ShardOrder order, TrainingSettings settings)
    {
        var input = host.Open(name);
        if (input is null)
        {
            throw new InvalidOperationException("The data source gave null.");
        }

        using var view = input as IDisposable;
        var job = order.Job;
        job.Columns.Check(input.Schema);
        var width = InputColumns.WidthOf(input.Schema[job.Columns.Features]);
        var budget = host.BudgetFor(order.ShardsPerSilo);
        settings = job.Columns.Complete(settings, input.Schema);
        settings.CheckWidth(width, budget);

        // Each shard has a shuffle of its own, which is the same on any silo.
        var rows = new RowStore(width, budget, job.Seed ^ (long)Hash(name));
        try
        {
            new RowReader(job.Columns, job.SkipBadRows, settings).Read(input, rows);
            rows = Shard.TakeIn(rows, settings);
            rows.Defragment();
            return new Contents(rows, input.Schema, settings.Likelihood, settings.Categories);
        }
        catch
        {
            rows.Dispose();
            throw;
        }
    }

    private sealed record Contents(RowStore Rows, DataViewSchema Schema, Likelihood Likelihood, Category[] Categories);
}
