namespace Microsoft.ML.Pfso.Tests;

internal static class RealData
{
    public static Examples Load(string name)
    {
        PathOf(DataSets.FileOf(name));
        return DataSets.Load(name);
    }

    /// <summary>The path of a real data file. Without it the test, which must be skippable, skips; under CI it fails.</summary>
    public static string PathOf(string relativePath)
    {
        var path = Repository.DataFolder is { } folder ? Path.Combine(folder, relativePath) : null;
        if (Path.Exists(path))
        {
            return path;
        }

        var reason = $"The real data file {relativePath} was not found. Set PFSO_DATA to the folder that holds it.";
        Assert.False(Environment.GetEnvironmentVariable("CI") == "true", reason);
        throw new SkipException(reason);
    }
}
