using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Makes a silo with no clustering a cluster of one. It does what UseLocalhostClustering would, but gives way to
/// clustering that is added later, which must not inherit loopback addresses.
/// </summary>
internal static class LocalhostFallback
{
    public static void AddIfNeeded(ISiloBuilder silo)
    {
        var services = silo.Services;
        if (CountClustering(services) > 0)
        {
            return;
        }

        silo.UseDevelopmentClustering(options => options.Configure<IOptions<EndpointOptions>>(MakeThisSiloPrimary));

        // The last provider registered is the one that Orleans uses, and options are read after that.
        var countWithFallback = CountClustering(services);
        silo.Configure<EndpointOptions>(endpoints =>
        {
            var isFallbackInUse = CountClustering(services) == countWithFallback;
            if (isFallbackInUse)
            {
                endpoints.AdvertisedIPAddress ??= IPAddress.Loopback;
            }
        });
    }

    private static void MakeThisSiloPrimary(
        DevelopmentClusterMembershipOptions membership, IOptions<EndpointOptions> endpoints)
    {
        if (membership.PrimarySiloEndpoint is null)
        {
            var address = endpoints.Value.AdvertisedIPAddress ?? IPAddress.Loopback;
            membership.PrimarySiloEndpoint = new IPEndPoint(address, endpoints.Value.SiloPort);
        }
    }

    private static int CountClustering(IServiceCollection services) =>
        services.Count(service => service.ServiceType == typeof(IMembershipTable));
}
