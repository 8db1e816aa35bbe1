using System.Reflection;
using System.Xml.Linq;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The example in each trainer's XML docs takes an MLContext, ml, and some rows, data.</summary>
public class XmlExampleTests
{
    [Fact]
    public void EveryTrainerHasAnExampleThatTrainsIt()
    {
        Type[] trainers =
        [
            .. new[] { typeof(RbPfsoBinaryTrainer), typeof(GamPfsoBinaryTrainer) }
                .SelectMany(type => type.Assembly.ExportedTypes)
                .Where(type => !type.IsAbstract && type.IsAssignableTo(typeof(IRetrainer))),
        ];
        var examples = Compile(trainers.Select(trainer => $"public static ITransformer {trainer.Name}(MLContext ml, IDataView data) {{ {ExampleOf(trainer)} return model; }}"));

        Assert.NotEmpty(trainers);
        Assert.All(trainers, trainer =>
        {
            var rows = Simulated.Rows(Problem.Truth, 300, 1) with { IsBinary = trainer.Name.Contains("Binary", StringComparison.Ordinal) };
            var model = (ITransformer)examples.GetMethod(trainer.Name)!.Invoke(null, [new MLContext(1), rows.View()])!;
            Assert.StartsWith(model.Summary().Trainer, trainer.Name);
        });
    }

    private static string ExampleOf(Type trainer) => XDocument.Load(Path.ChangeExtension(trainer.Assembly.Location, "xml"))
        .Descendants("member")
        .Single(member => (string?)member.Attribute("name") == $"T:{trainer.FullName}")
        .Elements("example")
        .Single()
        .Value;

    private static Type Compile(IEnumerable<string> methods)
    {
        var source = $"using System; using Microsoft.ML; using Microsoft.ML.Data; using Microsoft.ML.Pfso; public static class Shown {{ {string.Join('\n', methods)} }}";
        var references = Compiler.References();
        using var library = new MemoryStream();
        var result = CSharpCompilation.Create("Shown", [CSharpSyntaxTree.ParseText(source)], references, new(OutputKind.DynamicallyLinkedLibrary)).Emit(library);
        Assert.Empty(result.Diagnostics.Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error).Select(diagnostic => diagnostic.ToString()));
        return Assembly.Load(library.ToArray()).GetType("Shown")!;
    }
}
