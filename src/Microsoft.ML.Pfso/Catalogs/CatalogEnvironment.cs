using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>Gets from a catalog to its MLContext, for the seed and the log. ML.NET has no public way to.</summary>
internal static class CatalogEnvironment
{
    public static IHostEnvironment Of(object catalog)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        var internalCatalog = catalog.GetType().GetInterface("IInternalCatalog");
        var property = internalCatalog?.GetProperty("Environment");
        if (property?.GetValue(catalog) is not IHostEnvironment environment)
        {
            throw new NotSupportedException(
                "This version of Microsoft.ML does not give its catalogs an environment as version 6 does. "
                + "Update the Pfso packages.");
        }

        return environment;
    }

    /// <summary>Its MLContext.TempFilePath, as it is now.</summary>
    public static string? TempFolder(IHostEnvironment environment)
    {
        var property = environment.GetType().GetInterface("IHostEnvironmentInternal")?.GetProperty("TempFilePath");
        return property?.GetValue(environment) as string;
    }
}
