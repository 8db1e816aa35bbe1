using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Persistence;
using Orleans.TestingHost;
using StackExchange.Redis;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>One test's records on a real Redis, which its Orleans service's name keeps apart from any others.</summary>
internal sealed class RedisStore(string address, RedisServer? own = null) : IDisposable
{
    private readonly string _service = $"pfso-{Guid.NewGuid():N}";

    /// <summary>On the Redis that PFSO_REDIS names, as .ci/run does, or else on one that is started for the test.</summary>
    public static RedisStore Open()
    {
        if (Environment.GetEnvironmentVariable("PFSO_REDIS") is { Length: > 0 } address)
        {
            return new RedisStore(address);
        }

        var server = RedisServer.Start();
        return new RedisStore(server.Address, server);
    }

    /// <summary>Two silos, with the manual's setting unless the provider's default is asked for.</summary>
    public Task<InProcessTestCluster> StartClusterAsync(bool deletesOnClear = true) => TestSilos.StartAsync(storage: null, 2, (_, silo) =>
    {
        // By default each call to a dead Redis waits five seconds for it to come back.
        var connection = ConfigurationOptions.Parse(address);
        connection.BacklogPolicy = BacklogPolicy.FailFast;
        silo.AddRedisGrainStorageAsDefault(options => options.ConfigurationOptions = connection).AddPfso(TestSilos.Open);
        silo.Services.PostConfigure<ClusterOptions>(options => options.ServiceId = _service);
        if (deletesOnClear)
        {
            silo.Services.Configure<RedisStorageOptions>("Default", options => options.DeleteStateOnClear = true);
        }
    });

    /// <summary>The length of each record's data, as Redis itself gives it.</summary>
    public long[] RecordLengths()
    {
        using var redis = ConnectionMultiplexer.Connect(address);
        var keys = redis.GetServers()[0].Keys(pattern: $"{_service}/*");
        return [.. keys.Select(key => redis.GetDatabase().HashStringLength(key, "data"))];
    }

    public void Dispose() => own?.Dispose();
}
