using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Microsoft.ML;
using Microsoft.ML.Pfso;
using Orleans.Configuration;
using Orleans.Providers;
using Orleans.Storage;

namespace Orleans.Hosting;

/// <summary>Lets a silo train on shards.</summary>
public static class PfsoSiloBuilderExtensions
{
    /// <summary>
    /// Adds shard training to a silo. It uses the silo's own clustering and storage. A silo with none becomes a cluster of
    /// one on localhost, and keeps checkpoints in memory.
    /// </summary>
    /// <param name="silo">The silo builder.</param>
    /// <param name="openShard">Gives the rows of a named shard. It must give the same rows on every silo, since any may be asked.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public static ISiloBuilder AddPfso(this ISiloBuilder silo, Func<string, IDataView> openShard, PfsoSiloOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(silo);
        ArgumentNullException.ThrowIfNull(openShard);
        options ??= new PfsoSiloOptions();
        var host = new ShardHost(openShard, options);
        var services = silo.Services.AddSingleton(_ => host);
        if (CountClustering(services) == 0)
        {
            FallBackToLocalhost(silo);
        }

        if (options.StorageName == ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME && !HasStorage(services, options.StorageName))
        {
            silo.AddMemoryGrainStorageAsDefault();
        }

        services.AddSingleton<IConfigurationValidator>(new StorageCheck(services, options.StorageName));
        return silo;
    }

    /// <summary>
    /// Does what UseLocalhostClustering would, but gives way to clustering that is added later, which must not inherit
    /// loopback addresses. The last provider registered is the one that Orleans uses, and options are read after that.
    /// </summary>
    private static void FallBackToLocalhost(ISiloBuilder silo)
    {
        var services = silo.Services;
        silo.UseDevelopmentClustering(options => options.Configure<IOptions<EndpointOptions>>((membership, endpoints) =>
            membership.PrimarySiloEndpoint ??= new IPEndPoint(endpoints.Value.AdvertisedIPAddress ?? IPAddress.Loopback, endpoints.Value.SiloPort)));
        var own = CountClustering(services);
        silo.Configure<EndpointOptions>(endpoints =>
        {
            if (endpoints.AdvertisedIPAddress is null && CountClustering(services) == own)
            {
                endpoints.AdvertisedIPAddress = IPAddress.Loopback;
            }
        });
    }

    private static int CountClustering(IServiceCollection services) => services.Count(service => service.ServiceType == typeof(IMembershipTable));

    private static bool HasStorage(IServiceCollection services, string name) => services.Any(service => service.ServiceType == typeof(IGrainStorage) && name.Equals(service.ServiceKey));

    private sealed class StorageCheck(IServiceCollection services, string name) : IConfigurationValidator
    {
        public void ValidateConfiguration()
        {
            if (!HasStorage(services, name))
            {
                throw new OrleansConfigurationException($"PfsoSiloOptions.StorageName is '{name}', and the silo has no grain storage of that name.");
            }
        }
    }
}
