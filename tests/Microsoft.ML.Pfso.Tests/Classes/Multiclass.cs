using System.Collections.Concurrent;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Rows whose labels are classes counted from 0, and the multiclass trainer on them.</summary>
internal static class Multiclass
{
    private static readonly ConcurrentDictionary<int, ITransformer> KeyMaps = new();

    /// <summary>Three classes' weights, each with its bias last. Every column sums to 0.</summary>
    public static double[][] Truth { get; } = [[1.5, -1, 0, 0.3], [-0.5, 1, 0.7, 0], [-1, 0, -0.7, -0.3]];

    public static Examples Train { get; } = Rows(Truth, 900, 1);

    public static Examples Test { get; } = Rows(Truth, 1000, 2);

    public static double[] Chances(double[][] truth, float[] x)
    {
        var scores = Array.ConvertAll(truth, weights => Simulated.Score(weights, x));
        var highest = scores.Max();
        var total = scores.Sum(score => Math.Exp(score - highest));
        return Array.ConvertAll(scores, score => Math.Exp(score - highest) / total);
    }

    public static Examples Rows(double[][] truth, int count, int seed) =>
        Labelled(Simulated.Rows(truth[0], count, seed, isBinary: false), truth, seed);

    public static Examples Labelled(Examples rows, double[][] truth, int seed)
    {
        var random = new Random(seed + 1000);
        float Draw(int i) => Categorical.Sample(random, Chances(truth, rows.Row(i)));
        return rows with { IsBinary = false, Y = [.. Enumerable.Range(0, rows.Count).Select(Draw)] };
    }

    public static IDataView Keyed(this Examples rows, int classes = 3) => rows.View().Keyed(classes);

    public static IDataView Keyed(this IDataView data, int classes) =>
        KeyMaps.GetOrAdd(classes, _ => KeyMap(data, [.. Enumerable.Range(0, classes).Select(k => (float)k)])).Transform(data);

    /// <summary>Gives the label these key values, in this order. Any other label is missing.</summary>
    public static IDataView KeyedBy<T>(this IDataView data, T[] values) => KeyMap(data, values).Transform(data);

    public static ITransformer KeyMap<T>(IDataView data, T[] values)
    {
        var ml = new MLContext(0);
        var keys = ml.Data.LoadFromEnumerable(values.Select(value => new { Value = value }));
        return ml.Transforms.Conversion.MapValueToKey("Label", keyData: keys).Fit(data);
    }

    public static RbPfsoMulticlassTrainer.Options Options(CovarianceForm form = CovarianceForm.Automatic) =>
        new() { Covariance = form, ExampleWeightColumnName = "Weight" };

    public static RbPfsoMulticlassTrainer Trainer(this RbPfsoMulticlassTrainer.Options options) =>
        new MLContext(0).MulticlassClassification.Trainers.RbPfso(options);

    public static ITransformer Fit(Examples rows, CovarianceForm form = CovarianceForm.Automatic, int classes = 3) =>
        Options(form).Trainer().Fit(rows.Keyed(classes));

    public static float[][] ScoresOn(this ITransformer model, Examples rows) =>
        [.. model.Transform(rows.View()).GetColumn<float[]>("Score")];

    public static double LogLoss(this ITransformer model, Examples rows) =>
        model.ScoresOn(rows).Zip(rows.Y, (chances, y) => -Math.Log(Math.Max(chances[(int)y], 1e-15))).Average();

    public static double BestLoss(double[][] truth, Examples rows) =>
        Enumerable.Range(0, rows.Count).Average(i => -Math.Log(Chances(truth, rows.Row(i))[(int)rows.Y[i]]));

    /// <summary>Asserts that a model is nearly as good as the truth, on held-out rows changed as its own were.</summary>
    public static void AssertGood(ITransformer model, Examples? test = null) =>
        Close.AtMost(1.04, model.LogLoss(test ?? Test) / BestLoss(Truth, Test));

    public static double[] Means(this ITransformer model) => [.. model.Posterior().GetWeights().Select(weight => weight.Mean)];

    public static double[] Errors(this ITransformer model) => [.. model.Posterior().GetWeights().Select(weight => weight.StandardError)];

    /// <summary>The mean distance between two models' probabilities.</summary>
    public static double Gap(ITransformer a, ITransformer b, Examples rows) =>
        a.ScoresOn(rows).SelectMany(row => row).Zip(b.ScoresOn(rows).SelectMany(row => row), (p, q) => Math.Abs(p - q)).Average();
}

internal sealed class BothForms() : TheoryData<CovarianceForm>(CovarianceForm.Full, CovarianceForm.Diagonal);
