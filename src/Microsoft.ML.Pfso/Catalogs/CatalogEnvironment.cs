using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>Gets from a catalog to its MLContext, for the seed and the log. ML.NET has no public way to do that.</summary>
internal static class CatalogEnvironment
{
    public static IHostEnvironment Of(object catalog)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        return catalog.GetType().GetInterface("IInternalCatalog")?.GetProperty("Environment")?.GetValue(catalog) as IHostEnvironment
            ?? throw new NotSupportedException("This version of Microsoft.ML does not give its catalogs an environment as version 6 does. Update the Pfso packages.");
    }
}
