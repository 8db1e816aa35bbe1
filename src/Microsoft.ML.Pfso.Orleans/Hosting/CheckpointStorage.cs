using Microsoft.Extensions.DependencyInjection;
using Orleans.Providers;
using Orleans.Storage;

namespace Microsoft.ML.Pfso;

/// <summary>Sees that a silo has the grain storage that keeps checkpoints.</summary>
internal static class CheckpointStorage
{
    /// <summary>Keeps checkpoints in memory if the default storage is missing. Any other must be the user's.</summary>
    public static void Add(ISiloBuilder silo, string name)
    {
        var services = silo.Services;
        if (name == ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME && !HasStorage(services, name))
        {
            silo.AddMemoryGrainStorageAsDefault();
        }

        // The check waits until the silo starts, since the storage may be added after AddPfso.
        services.AddSingleton<IConfigurationValidator>(new StorageCheck(services, name));
    }

    private static bool HasStorage(IServiceCollection services, string name) =>
        services.Any(service => service.ServiceType == typeof(IGrainStorage) && name.Equals(service.ServiceKey));

    private sealed class StorageCheck(IServiceCollection services, string name) : IConfigurationValidator
    {
        public void ValidateConfiguration()
        {
            if (!HasStorage(services, name))
            {
                throw new OrleansConfigurationException(
                    $"PfsoSiloOptions.StorageName is '{name}', and the silo has no grain storage of that name.");
            }
        }
    }
}
