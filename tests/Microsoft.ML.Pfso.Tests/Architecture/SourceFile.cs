namespace Microsoft.ML.Pfso.Tests;

/// <summary>A C# file. Its path is relative, and has forward slashes on any system.</summary>
internal sealed record SourceFile(string RelativePath, string Text)
{
    /// <summary>Every C# file under a folder of the checkout, apart from what a build writes.</summary>
    public static List<SourceFile> Under(string folder)
    {
        var root = Path.Combine(Repository.Root, folder);
        var files = new List<SourceFile>();
        foreach (var path in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories).Order())
        {
            var steps = Path.GetRelativePath(root, path).Split(Path.DirectorySeparatorChar);
            if (!steps.Any(step => step is "bin" or "obj"))
            {
                files.Add(new SourceFile(string.Join('/', steps), File.ReadAllText(path)));
            }
        }

        Assert.NotEmpty(files);
        return files;
    }
}
