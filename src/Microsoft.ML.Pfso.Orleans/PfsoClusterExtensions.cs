using Microsoft.ML.Pfso;

namespace Microsoft.ML;

/// <summary>Trains on shards across an Orleans cluster whose silos have called AddPfso.</summary>
public static class PfsoClusterExtensions
{
    /// <summary>
    /// Trains RbPfso on all the shards, in any order of rows, and returns what a local Fit would, with its posterior.
    /// The trainer's Progress hears of each round. If the clean-up after the last round fails, the model is still
    /// returned, with a warning in its training summary.
    /// </summary>
    /// <typeparam name="TTransformer">The stock transformer.</typeparam>
    /// <typeparam name="TModel">Its model parameters.</typeparam>
    /// <param name="trainer">An RbPfso trainer, or PoissonPfso.</param>
    /// <param name="cluster">A cluster client, or a silo's grain factory.</param>
    /// <param name="jobName">
    /// The name of the job's checkpoint. A job that stopped early resumes when it is run with the same name.
    /// </param>
    /// <param name="shards">The names that the silos' data source opens.</param>
    /// <param name="cancellationToken">
    /// Stops the job and keeps its checkpoint, as the trainer's own token does. Once the clean-up has begun to remove
    /// the checkpoint, it stops only the clean-up, and the model is returned.
    /// </param>
    /// <exception cref="InvalidOperationException">
    /// A shard or the store failed, the job is running already, or no silo is set up. The message says which.
    /// </exception>
    public static async Task<TTransformer> FitAsync<TTransformer, TModel>(
        this PfsoTrainer<TTransformer, TModel> trainer,
        IGrainFactory cluster,
        string jobName,
        IEnumerable<string> shards,
        CancellationToken cancellationToken = default)
        where TTransformer : class, ISingleFeaturePredictionTransformer<TModel>
        where TModel : class
    {
        ArgumentNullException.ThrowIfNull(trainer);
        ArgumentNullException.ThrowIfNull(cluster);
        ArgumentException.ThrowIfNullOrWhiteSpace(jobName);
        ArgumentNullException.ThrowIfNull(shards);
        var settings = trainer.Settings;
        CheckTrainer(settings.Method);
        string[] names = [.. shards];
        CheckNames(names);

        var options = trainer.CommonOptions;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, options.CancellationToken);
        var spec = JobSpec.Of(trainer.Columns, settings, options.SkipBadRows);
        var run = await JobRun.OpenAsync(cluster, jobName, names.Length, stop.Token).ConfigureAwait(false);
        await using (run.ConfigureAwait(false))
        {
            var job = new ClusterJob(run, names, spec, settings, trainer.MonotoneIn);
            var (state, summary, schema) = await job.RunAsync().ConfigureAwait(false);
            var warnings = await run.FinishAsync().ConfigureAwait(false);
            summary.Warnings = [.. summary.Warnings, .. warnings];
            return trainer.Conclude(state, summary, schema);
        }
    }

    /// <summary>
    /// Removes a stopped job's checkpoint, if it has one, so that the next run under its name starts afresh.
    /// </summary>
    /// <param name="cluster">A cluster client, or a silo's grain factory.</param>
    /// <param name="jobName">The name that the job was run with.</param>
    /// <param name="cancellationToken">Stops the waiting.</param>
    /// <exception cref="InvalidOperationException">The job is running, or the store failed.</exception>
    public static async Task DiscardPfsoJobAsync(
        this IGrainFactory cluster, string jobName, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(cluster);
        ArgumentException.ThrowIfNullOrWhiteSpace(jobName);
        var run = await JobRun.OpenAsync(cluster, jobName, shardCount: 0, cancellationToken).ConfigureAwait(false);
        await using (run.ConfigureAwait(false))
        {
            await run.RemoveAllAsync().ConfigureAwait(false);
        }
    }

    /// <summary>The methods that build on RbPfso's have stages that no round takes.</summary>
    private static void CheckTrainer(Method trainer)
    {
        if (trainer.GetType() != typeof(RbMethod))
        {
            throw new ArgumentException(
                $"{trainer.Name} cannot run on a cluster. Use RbPfso or PoissonPfso.", nameof(trainer));
        }
    }

    private static void CheckNames(string[] shards)
    {
        if (shards.Length == 0 || !shards.All(CanBeStored))
        {
            throw new ArgumentException(
                "Give at least one shard, each with a name that is not empty and has no NUL.", nameof(shards));
        }

        foreach (var (name, count) in shards.CountBy(name => name))
        {
            if (count > 1)
            {
                throw new ArgumentException(
                    $"Shard '{name}' is listed twice, so its rows would count twice.", nameof(shards));
            }
        }
    }

    private static bool CanBeStored(string name) =>
        !string.IsNullOrEmpty(name) && !name.Contains('\0');
}
