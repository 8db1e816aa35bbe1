using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The ways from rows to a model: any trainer by name, RbPfso on shards, and RbPfso through updates.</summary>
internal static class Routes
{
    public static ITransformer Fit(string route, Examples rows, Loss? loss = null, int seed = 0) =>
        Fit(route, rows, options => options, loss, seed);

    public static ITransformer Fit(
        string route,
        Examples rows,
        Func<PfsoTrainerOptions, PfsoTrainerOptions> change,
        Loss? loss = null,
        int seed = 0)
    {
        var name = (route is "Shards" or "Updates" ? "RbPfso" : route) + (rows.IsBinary ? "" : "Regression");
        var options = change(Trainers.Options(name, loss)) with { ExampleWeightColumnName = "Weight" };
        var trainer = Trainers.Create(options, new MLContext(seed));
        return route switch
        {
            "Shards" when trainer is PfsoBinaryTrainer binary => LocalShards.Fit(binary, LocalShards.Split(rows, 3)),
            "Shards" => LocalShards.Fit((PfsoRegressionTrainer)trainer, LocalShards.Split(rows, 3)),
            "Updates" => InThreeGrowingBatches(trainer, rows.Shuffled(seed)),
            _ => trainer.Fit(rows.View()),
        };
    }

    /// <summary>Regression rows from a function of a generator and the row's number.</summary>
    public static Examples Values(int count, int seed, Func<Random, int, (double[] X, double Y)> row)
    {
        var random = new Random(seed);
        var rows = Enumerable.Range(0, count).Select(i => row(random, i)).ToArray();
        var features = rows.Select(r => Array.ConvertAll(r.X, x => (float)x));
        var labels = rows.Select(r => (float)r.Y);
        return new Examples(features, labels, isBinary: false);
    }

    /// <summary>The same for classes, where the function gives the chance of a positive.</summary>
    public static Examples Classes(int count, int seed, Func<Random, int, (double[] X, double Chance)> row)
    {
        var rows = Values(count, seed, (random, i) =>
        {
            var (x, chance) = row(random, i);
            return (x, random.NextDouble() < chance ? 1 : 0);
        });

        return rows with { IsBinary = true };
    }

    public static double Gauss(this Random random) => Normal.Sample(random, 0, 1);

    public static double Sigmoid(double logOdds) => 1 / (1 + Math.Exp(-logOdds));

    public static void AssertSettled(ITransformer model) =>
        Assert.True(model.Summary().HasSettled, model.Summary().ToString());

    private static ITransformer InThreeGrowingBatches(IEstimator<ITransformer> trainer, Examples rows)
    {
        var second = (rows.Count - 20) / 3;
        var model = trainer.Fit(rows.Take(0, 20).View());
        model = trainer.Update(rows.Take(20, second), model.Posterior());
        return trainer.Update(rows.Take(20 + second, rows.Count - 20 - second), model.Reloaded().Posterior());
    }
}
