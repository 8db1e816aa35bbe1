using System.Reflection;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Each C# block in the READMEs and the docs is a whole program. They run in an empty folder, one at a time.</summary>
[Collection(nameof(DocumentationTests))]
[CollectionDefinition(nameof(DocumentationTests), DisableParallelization = true)]
public partial class DocumentationTests
{
    private const int MostWordsInGuide = 8000;
    private const int MostWordsInManual = 28_000;

    private const string Usings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        global using System.Threading.Tasks;
        global using Microsoft.ML;
        global using Microsoft.ML.Data;
        global using Microsoft.ML.Pfso;
        """;

    private static readonly MetadataReference[] References = Compiler.References();

    private static IEnumerable<string> ManualNames =>
        Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md", SearchOption.AllDirectories).Select(NameOf).Append("README.md");

    private static IEnumerable<string> PackageReadmeNames =>
        Directory.GetDirectories(Path.Combine(Repository.Root, "src"), "Microsoft.ML.Pfso*").Select(folder => $"{NameOf(folder)}/README.md");

    private static IEnumerable<string> PageNames => ManualNames.Concat(PackageReadmeNames);

    public static TheoryData<string> PackageReadmes => [.. PackageReadmeNames];

    public static TheoryData<string> Pages => [.. PageNames];

    public static TheoryData<string> PagesWithCode => [.. PageNames.Where(page => CodeBlock().IsMatch(Read(page)))];

    [Theory]
    [MemberData(nameof(PagesWithCode))]
    public void CodeCompilesAndRuns(string page)
    {
        var (before, folder) = (Environment.CurrentDirectory, Directory.CreateTempSubdirectory());
        Environment.CurrentDirectory = folder.FullName;
        try
        {
            WriteInputs();
            foreach (Match block in CodeBlock().Matches(Read(page)))
            {
                using var program = new MemoryStream();
                var trees = new[] { Usings, block.Groups[1].Value }.Select(text => CSharpSyntaxTree.ParseText(text));
                var result = CSharpCompilation.Create($"Block{Guid.NewGuid():N}", trees, References).Emit(program);
                Assert.Empty(result.Diagnostics.Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error).Select(diagnostic => diagnostic.ToString()));
                Assembly.Load(program.ToArray()).EntryPoint!.Invoke(null, [Array.Empty<string>()]);
            }
        }
        finally
        {
            Environment.CurrentDirectory = before;
            folder.Delete(recursive: true);
        }
    }

    [Theory]
    [MemberData(nameof(Pages))]
    public void LinksLeadToFilesAndHeadings(string page)
    {
        foreach (Match link in LocalLink().Matches(Read(page)))
        {
            var target = link.Groups[1].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page)!, link.Groups[1].Value);
            Assert.True(Path.Exists(Path.Combine(Repository.Root, target)), link.Value);
            if (link.Groups[2].Success)
            {
                Assert.Contains(link.Groups[2].Value, Read(target).Split('\n').Where(line => line.StartsWith('#')).Select(AnchorOf));
            }
        }
    }

    [Fact]
    public void TheGuideCanBeReadInOneSitting() => Assert.InRange(WordsIn("docs/guide.md"), 1, MostWordsInGuide);

    [Fact]
    public void TheWholeManualStaysShort() => Assert.InRange(ManualNames.Sum(WordsIn), 1, MostWordsInManual);

    /// <summary>A packed README is shown without the repository around it.</summary>
    [Theory]
    [MemberData(nameof(PackageReadmes))]
    public void PackageReadmesHaveNoRelativeLinks(string page) => Assert.DoesNotMatch(RelativeLink(), Read(page));

    /// <summary>As <c>wc -w</c> counts them, with code and the bars of tables.</summary>
    private static int WordsIn(string page) => Read(page).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Length;

    private static string NameOf(string path) => Path.GetRelativePath(Repository.Root, path).Replace(Path.DirectorySeparatorChar, '/');

    /// <summary>As GitHub makes it: in lower case, with hyphens for spaces and no other punctuation.</summary>
    private static string AnchorOf(string heading) =>
        string.Concat(heading.Trim('#', ' ').ToLowerInvariant().Replace(' ', '-').Where(letter => char.IsLetterOrDigit(letter) || letter == '-'));

    /// <summary>The files that the examples open: three features, then a label of 0 or 1.</summary>
    private static void WriteInputs()
    {
        foreach (var (seed, name) in new[] { "data.csv", "today.csv", "part0.csv", "part1.csv" }.Index())
        {
            var rows = Simulated.Rows(Problem.Truth, 500, seed);
            File.WriteAllLines(name, Enumerable.Range(0, rows.Count).Select(i => string.Join(',', rows.Row(i).Append(rows.Y[i]).Select(value => FormattableString.Invariant($"{value}")))));
        }
    }

    private static string Read(string page) => File.ReadAllText(Path.Combine(Repository.Root, page));

    [GeneratedRegex(@"```csharp\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex CodeBlock();

    [GeneratedRegex(@"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)")]
    private static partial Regex LocalLink();

    /// <summary>An inline link, a link's definition or an HTML attribute, whose target is not a web address.</summary>
    [GeneratedRegex(@"(\]\(|^\[[^\]]+\]: +|\b(href|src)="")(?!https?://)\S", RegexOptions.Multiline)]
    private static partial Regex RelativeLink();
}
