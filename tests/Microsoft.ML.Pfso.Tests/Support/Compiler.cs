using Microsoft.CodeAnalysis;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>For the tests that compile C#.</summary>
internal static class Compiler
{
    /// <summary>The assemblies of this process, or those whose file names pass a test.</summary>
    public static MetadataReference[] References(Func<string, bool>? isWanted = null) =>
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => isWanted?.Invoke(Path.GetFileName(path)) ?? true)
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];
}
