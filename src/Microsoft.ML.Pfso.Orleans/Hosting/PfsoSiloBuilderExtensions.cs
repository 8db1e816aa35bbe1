using Microsoft.Extensions.DependencyInjection;
using Microsoft.ML;
using Microsoft.ML.Pfso;

namespace Orleans.Hosting;

/// <summary>Lets a silo train on shards.</summary>
public static class PfsoSiloBuilderExtensions
{
    /// <summary>
    /// Adds shard training to a silo. It uses the silo's own clustering and storage. A silo with none becomes a cluster
    /// of one on localhost, and keeps checkpoints in memory.
    /// </summary>
    /// <param name="silo">The silo builder.</param>
    /// <param name="openShard">
    /// Gives the rows of a named shard. It must give the same rows on every silo, since any may be asked. A view
    /// that is <see cref="IDisposable"/> is disposed of once it has been read.
    /// </param>
    /// <param name="options">The options, or null for the defaults.</param>
    public static ISiloBuilder AddPfso(
        this ISiloBuilder silo, Func<string, IDataView> openShard, PfsoSiloOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(silo);
        ArgumentNullException.ThrowIfNull(openShard);
        options ??= new PfsoSiloOptions();
        var host = new ShardHost(openShard, options);
        silo.Services.AddSingleton(_ => host);
        LocalhostFallback.AddIfNeeded(silo);
        CheckpointStorage.Add(silo, options.StorageName);
        return silo;
    }
}
