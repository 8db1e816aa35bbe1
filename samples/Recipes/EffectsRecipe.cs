using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Pfso;

namespace Recipes;

/// <summary>Fits GamPfso to a table, says what it learnt, explains one row's score, and writes its report.</summary>
internal static class EffectsRecipe
{
    private const int ListedContributions = 8;

    public static void Run(string tablePath, string outputFolder)
    {
        var ml = new MLContext(seed: 1);
        var (data, label, positiveClass) = CsvTable.Load(ml, tablePath);
        ITransformer model = positiveClass is null
            ? ml.Regression.Trainers.GamPfso().Fit(data)
            : ml.BinaryClassification.Trainers.GamPfso().Fit(data);

        var scoreName = positiveClass is null ? label : $"log-odds of '{positiveClass}'";
        var effects = ml.Model.GetEffects(model, level: 0.9);
        Console.WriteLine(ml.Model.GetTrainingSummary(model));
        Console.WriteLine(effects);

        var row = data.GetColumn<float[]>("Features").First();
        var score = model.Transform(data).GetColumn<float>("Score").First();
        Console.WriteLine($"The first row's score ({scoreName}) is {score:F2}, the sum of:");
        Print(effects.GetContributions(row));

        var path = Path.Combine(outputFolder, "effects.html");
        ml.Model.WriteReport(model, path);
        Console.WriteLine($"Saved {path}");
    }

    private static void Print(IReadOnlyList<Contribution> contributions)
    {
        foreach (var part in contributions.Take(ListedContributions))
        {
            Console.WriteLine($"{part.Value,12:F2}  {part.Name}");
        }

        Contribution[] rest = [.. contributions.Skip(ListedContributions)];
        if (rest.Length > 0)
        {
            Console.WriteLine($"{rest.Sum(part => part.Value),12:F2}  the other {rest.Length} together");
        }
    }
}
