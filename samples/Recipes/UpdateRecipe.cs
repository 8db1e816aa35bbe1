using Microsoft.ML;

namespace Recipes;

/// <summary>A daily job: load yesterday's model, learn from today's rows alone, and save. The pattern of fraud changes on day 11.</summary>
internal static class UpdateRecipe
{
    public static void Run()
    {
        var (ml, random) = (new MLContext(seed: 1), new Random(1));
        var trainer = ml.BinaryClassification.Trainers.RbPfso();
        byte[]? file = null;
        Console.WriteLine("Day  Remembers  Log-loss before the update  Weight of distance");
        for (var day = 1; day <= 20; day++)
        {
            var today = ml.Data.LoadFromEnumerable(Payment.Generate(1000, random, drift: day > 10 ? 1 : 0));
            var yesterday = file is null ? null : ml.Model.Load(new MemoryStream(file), out _);

            var model = yesterday is null ? trainer.Fit(today) : ml.Model.Update(yesterday, today, learnsForgetting: true);

            using var saved = new MemoryStream();
            ml.Model.Save(model, today.Schema, saved);
            file = saved.ToArray();

            var loss = yesterday is null ? "" : $"{ml.BinaryClassification.Evaluate(yesterday.Transform(today)).LogLoss * Math.Log(2):F3}";
            var summary = ml.Model.GetTrainingSummary(model);
            var distance = ml.Model.GetPosterior(model).GetWeights()[1];
            Console.WriteLine($"{day,3} {summary.Memory ?? summary.RowsUsed,10:N0} {loss,27}  {distance.Mean,8:F4} ± {distance.StandardError:F4}");
        }
    }
}
