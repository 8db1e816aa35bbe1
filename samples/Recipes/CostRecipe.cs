using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Pfso;

namespace Recipes;

/// <summary>Trains on what mistakes really cost, which has no derivative.</summary>
internal static class CostRecipe
{
    public static void Run()
    {
        var (ml, random) = (new MLContext(seed: 1), new Random(1));
        var train = ml.Data.LoadFromEnumerable(Payment.Generate(20_000, random));
        var test = Payment.Generate(20_000, random);

        // Labels are +1 and -1, and a score above 0 flags the payment. A check costs 5, and a missed fraud 80.
        var money = Losses.Custom((score, label) => score > 0 ? 5 : label > 0 ? 80 : 0, "Money");

        foreach (var loss in new[] { Losses.Logistic, money })
        {
            var model = ml.BinaryClassification.Trainers.RbPfso(loss: loss).Fit(train);
            var scores = model.Transform(ml.Data.LoadFromEnumerable(test)).GetColumn<float>("Score");
            var cost = scores.Zip(test, (score, row) => money.Evaluate(score, row.Label ? 1 : -1)).Average();
            Console.WriteLine($"Trained on {loss.Name,-8}: {cost:F2} a payment");
        }
    }
}
