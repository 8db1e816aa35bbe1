using System.Diagnostics;
using System.IO.Compression;
using System.Reflection;
using System.Xml.Linq;

namespace Microsoft.ML.Pfso.Tests;

public class PackageTests
{
    [Fact]
    public void OurPackagesDependOnEachOthersExactVersion()
    {
        var manifests = Pack();
        var versions = manifests.ToDictionary(manifest => Named(manifest, "id").Single().Value, manifest => Named(manifest, "version").Single().Value);
        var ours = manifests.SelectMany(manifest => Named(manifest, "dependency"))
            .Select(dependency => (Id: (string)dependency.Attribute("id")!, Range: (string)dependency.Attribute("version")!))
            .Where(dependency => versions.ContainsKey(dependency.Id))
            .ToList();

        Assert.Equal(Directory.GetDirectories(Path.Combine(Repository.Root, "src")).Length, versions.Count);
        Assert.Contains(ours, dependency => dependency.Id == "Pfso.Core");
        Assert.All(ours, dependency => Assert.Equal($"[{versions[dependency.Id]}]", dependency.Range));
    }

    private static IEnumerable<XElement> Named(XDocument manifest, string name) => manifest.Descendants().Where(element => element.Name.LocalName == name);

    /// <summary>Packs what is already built, without the tool's native libraries, and gives each package's nuspec.</summary>
    private static XDocument[] Pack()
    {
        var folder = Directory.CreateTempSubdirectory();
        var configuration = typeof(PackageTests).Assembly.GetCustomAttribute<AssemblyConfigurationAttribute>()!.Configuration;
        string[] arguments = ["pack", "--no-build", "--disable-build-servers", "-m:1", "-p:PackAsTool=false", "-c", configuration, $"-p:PackageOutputPath={folder.FullName}"];
        using var process = Process.Start(new ProcessStartInfo("dotnet", arguments) { WorkingDirectory = Repository.Root, RedirectStandardOutput = true })!;
        var printed = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, printed);

        var manifests = Array.ConvertAll(folder.GetFiles("*.nupkg"), ManifestOf);
        folder.Delete(recursive: true);
        return manifests;
    }

    private static XDocument ManifestOf(FileInfo package)
    {
        using var archive = ZipFile.OpenRead(package.FullName);
        Assert.NotNull(archive.GetEntry("README.md"));
        using var nuspec = archive.Entries.Single(entry => entry.Name.EndsWith(".nuspec", StringComparison.Ordinal)).Open();
        return XDocument.Load(nuspec);
    }
}
