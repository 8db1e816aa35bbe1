using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A known score, and a way to draw the features that it takes.</summary>
internal sealed record Surface(Func<Random, float[]> Draw, Func<float[], double> Truth, double Noise = 1)
{
    public const double PairSize = 0.5;

    /// <summary>The curves of the first three slots of <see cref="Known"/>.</summary>
    public static Func<double, double>[] Curves { get; } = [x => Math.Sin(1.5 * x), x => (0.5 * x * x) - 0.7, x => 0.6 * x];

    /// <summary>Three curves, a pair of slots 1 and 2, and two slots of pure noise.</summary>
    public static Surface Known { get; } =
        new(random => Evenly(random, 5), x => Curves.Select((curve, j) => curve(x[j])).Sum() + (PairSize * x[1] * x[2]));

    /// <summary>The same, where slot 0 is missing in a fifth of the rows, which then score 1.5 for it.</summary>
    public static Surface Gappy { get; } = new(
        random => [random.Next(5) == 0 ? float.NaN : Even(random), .. Evenly(random, 4)],
        x => float.IsNaN(x[0]) ? 1.5 + Known.Truth([0, .. x[1..]]) : Known.Truth(x));

    /// <summary>From -2 to 2.</summary>
    public static float Even(Random random) => (4 * random.NextSingle()) - 2;

    public static float[] Evenly(Random random, int width) => [.. Enumerable.Range(0, width).Select(_ => Even(random))];

    public static float Bell(Random random) => (float)Normal.Sample(random, 0, 1);

    /// <summary>Rows for the task of a named trainer. Labels follow the logistic model, or have normal noise.</summary>
    public Examples Rows(string trainer, int count, int seed)
    {
        var random = Seeds.Scrambled(seed);
        var isBinary = Trainers.IsBinary(trainer);
        float Label(double score) => isBinary
            ? (random.NextDouble() < 1 / (1 + Math.Exp(-score)) ? 1 : 0)
            : (float)(score + (Noise * Bell(random)));

        float[][] x = [.. Enumerable.Range(0, count).Select(_ => Draw(random))];
        return new Examples(x, x.Select(row => Label(Truth(row))), isBinary);
    }

    /// <summary>The root mean square gap between a model's scores and the true ones, on new rows.</summary>
    public double ErrorOf(ITransformer model, int count = 1000)
    {
        var rows = Rows("Regression", count, seed: 999);
        var scores = Scores.Of(model, rows).Score;
        return Math.Sqrt(scores.Select((score, i) => Math.Pow(score - Truth(rows.Row(i)), 2)).Average());
    }

    /// <summary>The share of new rows whose true score lies within the 90% band of the model's.</summary>
    public double CoverageOf(ITransformer model, int count = 1000)
    {
        const double Critical = 1.645;
        var (rows, posterior) = (Rows("Regression", count, seed: 999), model.Posterior());
        bool IsCovered(float[] row) => posterior.Predict(row) is var own && Math.Abs(own.Score - Truth(row)) <= Critical * own.ScoreStandardDeviation;
        return Enumerable.Range(0, count).Average(i => IsCovered(rows.Row(i)) ? 1 : 0);
    }
}
