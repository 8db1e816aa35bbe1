using System.Diagnostics;
using System.Globalization;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Scores in a program that has none of our assemblies.</summary>
internal static class StockProgram
{
    /// <summary>The scores and then any probabilities that it prints, and the model as it saves it again.</summary>
    /// <param name="name">StockScorer, which has only Microsoft.ML, or TreeScorer, which has FastTree too.</param>
    /// <param name="model">The model to save for it.</param>
    /// <param name="rows">The rows to score.</param>
    public static (float[] Printed, ITransformer SavedAgain) Run(string name, ITransformer model, Examples rows)
    {
        var ml = new MLContext(0);
        var folder = Directory.CreateTempSubdirectory();
        var modelFile = Path.Combine(folder.FullName, "model.zip");
        var rowsFile = Path.Combine(folder.FullName, "rows.idv");
        var savedAgainFile = Path.Combine(folder.FullName, "again.zip");
        ml.Model.Save(model, rows.View().Schema, modelFile);
        using (var stream = File.Create(rowsFile))
        {
            ml.Data.SaveAsBinary(rows.View(), stream);
        }

        var printed = Print(name, modelFile, rowsFile, savedAgainFile);
        var savedAgain = ml.Model.Load(new MemoryStream(File.ReadAllBytes(savedAgainFile)), out _);
        folder.Delete(recursive: true);
        return (printed, savedAgain);
    }

    private static float[] Print(string name, params string[] files)
    {
        var scorer = Repository.OutputOf("tests", $"Microsoft.ML.Pfso.{name}");
        Assert.False(File.Exists(Path.Combine(scorer, "Microsoft.ML.Pfso.dll")));
        Assert.Equal(name == "TreeScorer", File.Exists(Path.Combine(scorer, "Microsoft.ML.FastTree.dll")));

        var program = Path.Combine(scorer, $"Microsoft.ML.Pfso.{name}.dll");
        var start = new ProcessStartInfo("dotnet", [program, .. files]) { RedirectStandardOutput = true };
        using var process = Process.Start(start)!;
        var lines = process.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        process.WaitForExit();
        return Array.ConvertAll(lines, line => float.Parse(line, CultureInfo.InvariantCulture));
    }
}
