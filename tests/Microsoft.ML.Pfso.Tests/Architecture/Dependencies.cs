using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A line of one file uses a symbol that another declares.</summary>
internal sealed record Dependency(string File, int Line, string Symbol, string DeclaringFile);

/// <summary>
/// Finds what source files use of each other. They share one namespace, so only the compiler can tell: it also sees
/// extension methods, and types that are inferred and never written. Doc comments do not count.
/// </summary>
internal static class Dependencies
{
    private const string ImplicitUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Net.Http;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    private static readonly MetadataReference[] References = Compiler.References(name => !IsMLNetOrOrleans(name));

    /// <summary>Whether an assembly or package is part of ML.NET, of Orleans, or of this project.</summary>
    public static bool IsMLNetOrOrleans(string name) =>
        name.StartsWith("Microsoft.ML", StringComparison.Ordinal) || name.Contains("Orleans", StringComparison.Ordinal);

    public static List<Dependency> Among(IEnumerable<SourceFile> files)
    {
        var compilation = Compile(files);
        var models = compilation.SyntaxTrees.Select(tree => compilation.GetSemanticModel(tree));
        return [.. models.AsParallel().AsOrdered().SelectMany(DependenciesOfFile)];
    }

    private static IEnumerable<Dependency> DependenciesOfFile(SemanticModel model)
    {
        var found = new List<Dependency>();
        foreach (var node in model.SyntaxTree.GetRoot().DescendantNodes())
        {
            foreach (var symbol in SymbolsUsedBy(node, model))
            {
                found.AddRange(DependenciesOn(symbol, node));
            }
        }

        return found.Distinct();
    }

    private static CSharpCompilation Compile(IEnumerable<SourceFile> files)
    {
        var trees = files
            .Select(file => CSharpSyntaxTree.ParseText(file.Text, path: file.RelativePath))
            .Append(CSharpSyntaxTree.ParseText(ImplicitUsings));
        var options = new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true);
        var compilation = CSharpCompilation.Create("Layers", trees, References, options);

        AssertNoErrors(compilation.GetDeclarationDiagnostics());
        return compilation;
    }

    private static void AssertNoErrors(IEnumerable<Diagnostic> diagnostics) =>
        Faults.AssertNone(diagnostics.Where(own => own.Severity == DiagnosticSeverity.Error).Select(error => error.ToString()));

    private static IEnumerable<ISymbol> SymbolsUsedBy(SyntaxNode node, SemanticModel model)
    {
        if (node is not (ExpressionSyntax or ConstructorInitializerSyntax))
        {
            return [];
        }

        // A literal or a lambda can take a type that it never names, so the converted type counts too.
        var types = model.GetTypeInfo(node);

        // A name that did not bind would pass unseen. Words such as nameof have no type either, and are no error.
        if (types.Type is IErrorTypeSymbol && node is SimpleNameSyntax { Identifier.Text: not "nameof" })
        {
            AssertNoErrors(model.GetDiagnostics(node.Span));
        }

        ISymbol?[] symbols = [model.GetSymbolInfo(node).Symbol, types.Type, types.ConvertedType];
        return symbols.OfType<ISymbol>().SelectMany(WithInnerTypes);
    }

    /// <summary>A symbol, and the types that it is made of: a list of arrays of T uses T.</summary>
    private static IEnumerable<ISymbol> WithInnerTypes(ISymbol symbol)
    {
        IEnumerable<ITypeSymbol> inner = symbol switch
        {
            IArrayTypeSymbol array => [array.ElementType],
            IPointerTypeSymbol pointer => [pointer.PointedAtType],
            INamedTypeSymbol type => type.TypeArguments,
            IMethodSymbol method => method.TypeArguments,
            _ => [],
        };
        return inner.SelectMany(WithInnerTypes).Prepend(symbol);
    }

    private static IEnumerable<Dependency> DependenciesOn(ISymbol symbol, SyntaxNode user)
    {
        if (!BelongsToAFile(symbol))
        {
            yield break;
        }

        var definition = symbol.OriginalDefinition;
        foreach (var declaration in definition.Locations)
        {
            if (declaration.IsInSource && declaration.SourceTree != user.SyntaxTree)
            {
                var line = user.GetLocation().GetLineSpan().StartLinePosition.Line + 1;
                var name = definition.ToDisplayString(SymbolDisplayFormat.CSharpShortErrorMessageFormat);
                yield return new Dependency(user.SyntaxTree.FilePath, line, name, declaration.SourceTree.FilePath);
            }
        }
    }

    /// <summary>A namespace or a tuple has a place in every file that writes it, and is owned by none.</summary>
    private static bool BelongsToAFile(ISymbol symbol) => symbol switch
    {
        INamedTypeSymbol type => !type.IsTupleType,
        IMethodSymbol or IPropertySymbol or IFieldSymbol or IEventSymbol => !symbol.ContainingType.IsTupleType,
        _ => false,
    };
}
