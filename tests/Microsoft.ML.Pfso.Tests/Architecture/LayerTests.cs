using System.Xml.Linq;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Core's folders are layers: each may use itself and those before it.</summary>
public class LayerTests
{
    private const string Core = "src/Microsoft.ML.Pfso.Core";

    private static readonly string[] Layers =
    [
        "Numerics",
        "Rows",
        "Additive",
        "Losses",
        "Models",
        "Precisions",
        "Priors",
        "Likelihoods",
        "Filters",
        "Filters/Kalman",
        "Filters/Particles",
        "Posteriors/Spreads",
        "Posteriors/Moments",
        "Posteriors",
        "Storage",
        "Optimizers",
        "Training/Setup",
        "Training/Tuning",
        "Training/Stages",
        "Training/Methods",
        "Training",
        "Training/Additive",
        "Training/Intake",
        "Training/Validating",
        "Training/Forgetting",
        "Training/Shards",
        "Training/Warming",
        "Online",
        "Curves",
    ];

    [Fact]
    public void EachFolderUsesOnlyThoseBeforeIt() => Faults.AssertNone(Violations(SourceFile.Under(Core)));

    [Fact]
    public void CoreReferencesNeitherMLNetNorOrleans()
    {
        // The assembly lists only what the code uses, and the project file also what a user would have to download.
        var used = typeof(Loss).Assembly.GetReferencedAssemblies().Select(assembly => assembly.Name!);
        var project = XDocument.Load(Path.Combine(Repository.Root, Core, "Microsoft.ML.Pfso.Core.csproj"));
        var declared = project.Descendants()
            .Where(element => element.Name.LocalName is "PackageReference" or "ProjectReference" or "Reference")
            .Attributes("Include")
            .Select(include => Path.GetFileName(include.Value));
        Faults.AssertNone(used.Concat(declared).Where(Dependencies.IsMLNetOrOrleans));
    }

    [Theory]
    [InlineData("object M() => new High();", "High")]
    [InlineData("int M() => High.Limit;", "High.Limit")]
    [InlineData("int M() => 1.Twice();", "int.Twice()")]
    [InlineData("int M() { var all = Bridge.All(); return all.Count; }", "High")]
    [InlineData("void M() => Bridge.Take(new());", "High")]
    [InlineData("void M() => Bridge.Take(null);", "High")]
    public void AUseOfALaterLayerIsCaught(string member, string symbol)
    {
        const string High = """
            class High { public const int Limit = 1; }
            static class Extensions { public static int Twice(this int x) => 2 * x; }
            """;
        const string Bridge = """
            static class Bridge
            {
                public static List<High[]> All() => [];
                public static void Take(High high) { }
            }
            """;
        var violations = Violations(
            new("Rows/Low.cs", $"class Low {{\n{member}\n}}"),
            new("Rows/Bridge.cs", Bridge),
            new("Training/High.cs", High));
        Assert.Contains($"Rows/Low.cs:2: {symbol} is in Training, which Rows may not use.", violations);
    }

    [Fact]
    public void ANameThatDoesNotBindIsCaught() =>
        Assert.Contains("Absent", Record.Exception(() => Violations(new SourceFile("Rows/Low.cs", "class Low { object M() => Absent.Value; }")))?.ToString());

    [Fact]
    public void OneFilterMayNotUseAnother()
    {
        var violations = Violations(
            new("Filters/Filter.cs", "class Filter;"),
            new("Filters/Kalman/A.cs", "class A : Filter;"),
            new("Filters/Particles/B.cs", "class B : A;"));
        Assert.Equal(
            ["Filters/Particles/B.cs:1: A is in Filters/Kalman, which Filters/Particles may not use."], violations);
    }

    [Theory]
    [InlineData("Helpers/A.cs")]
    [InlineData("Rows/Helpers/A.cs")]
    [InlineData("A.cs")]
    public void AFileOutsideTheLayersIsCaught(string path)
    {
        var violations = Violations(new SourceFile(path, "class A;"));
        Assert.Equal([$"{path}: its folder is not in the list of layers."], violations);
    }

    [Fact]
    public void EarlierLayersAndDocCommentsAreAllowed()
    {
        Faults.AssertNone(Violations(
            new("Rows/Low.cs", "namespace N;\n/// <summary>See <see cref=\"High\"/>.</summary>\nclass Low;"),
            new("Training/High.cs", "namespace N;\nclass High : Low;")));
    }

    private static List<string> Violations(params IReadOnlyList<SourceFile> files)
    {
        var violations = new List<string>();
        foreach (var file in files)
        {
            if (!Layers.Contains(FolderOf(file.RelativePath)))
            {
                violations.Add($"{file.RelativePath}: its folder is not in the list of layers.");
            }
        }

        foreach (var (file, line, symbol, declaringFile) in Dependencies.Among(files))
        {
            var user = FolderOf(file);
            var used = FolderOf(declaringFile);

            // A folder that is not a layer has been reported once, and has no place to judge its uses from.
            if (Layers.Contains(user) && Layers.Contains(used) && !MayUse(user, used))
            {
                violations.Add($"{file}:{line}: {symbol} is in {used}, which {user} may not use.");
            }
        }

        return violations;
    }

    private static bool MayUse(string user, string used)
    {
        if (user == used)
        {
            return true;
        }

        var areBothFilters = FolderOf(user) == "Filters" && FolderOf(used) == "Filters";
        return !areBothFilters && Array.IndexOf(Layers, used) < Array.IndexOf(Layers, user);
    }

    private static string FolderOf(string path)
    {
        var lastSlash = path.LastIndexOf('/');
        if (path.Split('/')[0] is ("Likelihoods" or "Precisions") and var family)
        {
            // Its folders are the cases of one type, and so are one layer.
            return family;
        }

        return lastSlash < 0 ? "" : path[..lastSlash];
    }
}
