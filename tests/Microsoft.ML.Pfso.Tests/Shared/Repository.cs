namespace Microsoft.ML.Pfso.Tests;

/// <summary>Finds the checkout, and the real data sets that are kept outside it.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot();

    /// <summary>The folder of real data sets, or null when there is none.</summary>
    public static string? DataFolder
    {
        get
        {
            var folder = Environment.GetEnvironmentVariable("PFSO_DATA") is { Length: > 0 } given ? given : Path.Combine(Root, "..", "shared", "data");
            return Directory.Exists(folder) ? folder : null;
        }
    }

    /// <summary>Where another project is built to, which is the same place in it as the tests are in theirs.</summary>
    public static string OutputOf(string folder, string project) => Path.Combine(
        Root, folder, project, Path.GetRelativePath(Path.Combine(Root, "tests", "Microsoft.ML.Pfso.Tests"), AppContext.BaseDirectory));

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Microsoft.ML.Pfso.sln")))
        {
            folder = folder.Parent ?? throw new DirectoryNotFoundException("This program must run from inside the checkout.");
        }

        return folder.FullName;
    }
}
