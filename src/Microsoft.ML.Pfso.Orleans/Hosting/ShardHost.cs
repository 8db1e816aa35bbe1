using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace Microsoft.ML.Pfso;

/// <summary>What the workers of one silo share: its data source, its losses, its threads and its memory.</summary>
internal sealed class ShardHost : IDisposable
{
    private readonly SemaphoreSlim _threads;

    public ShardHost(Func<string, IDataView> openShard, PfsoSiloOptions options)
    {
        Require.Between(options.NumberOfThreads, 1, int.MaxValue);
        Require.Between(options.MemoryBudget, RowStore.LeastBudget, long.MaxValue);
        Require.Between(options.MaximumRecordSize, RecordStore.LeastRecordSize, int.MaxValue);
        ArgumentException.ThrowIfNullOrEmpty(options.StorageName);
        ArgumentNullException.ThrowIfNull(options.Losses);
        foreach (var (name, count) in options.Losses.CountBy(loss => loss.Name))
        {
            if (count > 1)
            {
                throw new ArgumentException(
                    $"Two of the Losses are named '{name}'. Give each a name of its own.", nameof(options));
            }
        }

        Open = openShard;
        Options = options;
        Threads = options.NumberOfThreads ?? Environment.ProcessorCount;
        _threads = new SemaphoreSlim(Threads);
    }

    public Func<string, IDataView> Open { get; }

    public PfsoSiloOptions Options { get; }

    public int Threads { get; }

    public RecordStore OpenRecords(IServiceProvider services) =>
        new(services.GetRequiredKeyedService<IGrainStorage>(Options.StorageName));

    /// <summary>One shard's share of the silo's memory, in bytes.</summary>
    public long BudgetFor(int shardsOnSilo)
    {
        var siloBudget = Options.MemoryBudget ?? RowStore.DefaultBudget;
        return Math.Max(siloBudget / shardsOnSilo, RowStore.LeastBudget);
    }

    public Loss FindLoss(JobSpec job)
    {
        if (job.Columns.HasKeyLabel)
        {
            return job.Columns.Likelihood.DefaultLoss;
        }

        var loss = job.IsCustomLoss
            ? Options.Losses.FirstOrDefault(custom => custom.Name == job.LossName)
            : Losses.Named(job.LossName);
        if (loss is null)
        {
            throw new InvalidOperationException(
                $"This silo has no loss named '{job.LossName}'. Add it to PfsoSiloOptions.Losses on every silo.");
        }

        return loss;
    }

    /// <summary>
    /// Runs long work on a thread of its own, since the grain scheduler and the thread pool must stay free for
    /// messages.
    /// </summary>
    public async Task<T> RunAsync<T>(Func<T> work, CancellationToken cancellation)
    {
        await _threads.WaitAsync(cancellation).ConfigureAwait(false);
        try
        {
            return await Task.Factory
                .StartNew(work, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .ConfigureAwait(false);
        }
        finally
        {
            _threads.Release();
        }
    }

    public void Dispose() => _threads.Dispose();
}
