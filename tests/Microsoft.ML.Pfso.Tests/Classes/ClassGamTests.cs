using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

public class ClassGamTests
{
    private static readonly Dictionary<string, Func<float[], double[]>> Truths = new()
    {
        ["curves"] = x => [Math.Sin(2 * x[0]), (x[1] * x[1]) - 1.3, -Math.Sin(2 * x[0])],
        ["a pair"] = x => [x[0] * x[1], -x[0] * x[1], 0.3],
        ["a jump"] = x => [x[0] > 0.5 ? 2 : -1, 0, x[1]],
        ["codes"] = x => [2 * Math.Sin(x[3] * x[3]), 2 * Math.Cos(7 * x[3]), 0],
        ["a code by a number"] = x => [x[3] % 2 == 0 ? x[0] : -x[0], 0, 0],
        ["a missing value"] = x => [float.IsNaN(x[2]) ? 2 : x[2], 0, 0],
        ["nothing"] = _ => [0.5, 0, -0.5],
    };

    public static TheoryData<string> Shapes => [.. Truths.Keys];

    [Theory]
    [MemberData(nameof(Shapes))]
    public void ItsLossIsNearTheTruthsAndIsTheOneThatItReports(string shape)
    {
        var (model, test) = (Fit(Rows(shape, 3000, 1)), Rows(shape, 3000, 2));
        var best = Enumerable.Range(0, test.Count).Average(i => -Math.Log(Softmax(Truths[shape](test.Row(i)))[(int)test.Y[i]]));
        Close.AtMost(shape == "nothing" ? 0.007 : 0.03, model.LogLoss(test) - best);
        Assert.Equal(model.LogLoss(test), model.Summary().HeldOutLoss!.Value, 0.05);
        Assert.Empty(model.Summary().Warnings);
    }

    [Fact]
    public void EachClassHasItsEffectsWhoseSoftmaxIsTheScore()
    {
        var rows = Rows("curves", 3000, 1);
        var model = Fit(rows).Reloaded();
        var effects = model.Effects();
        Assert.Equal(["0", "1", "2"], effects.ClassNames);
        Assert.Equal(effects.ClassNames, effects.Terms.Where(term => term.Name == "Slot 0").Select(term => term.ClassName).Order());
        Close.Within([1, 0, -1], effects.ClassNames.Select(name => effects.ForClass(name).GetTerm("Slot 0").At(MathF.PI / 4).Mean), 0.25);
        foreach (var (i, chances) in model.ScoresOn(rows.Take(0, 20)).Index())
        {
            double[] scores = [.. effects.ClassNames.Select(name => effects.ForClass(name).GetContributions(rows.Row(i)).Sum(part => part.Value))];
            Close.Within(Softmax(scores), chances.Select(chance => (double)chance), 1e-5);
            Close.Within(Softmax(scores), model.Posterior().PredictClasses(rows.Row(i)).Select(own => own.Probability), 1e-5);
        }

        Assert.Contains("ForClass", Assert.Throws<InvalidOperationException>(() => effects.GetTerm("Slot 0")).Message);
        Assert.Contains("0, 1, 2", Assert.Throws<ArgumentException>(() => effects.ForClass("cat")).Message);
    }

    [Fact]
    public void BandsAndTheIntervalsOfProbabilitiesHoldTheTruth()
    {
        var test = Rows("curves", 200, 99);
        var shares = Enumerable.Range(1, 6).Select(seed =>
        {
            var rows = Rows("curves", 1500, seed);
            var model = Fit(rows);
            var mean = rows.X.Average(row => Math.Sin(2 * row.GetItemOrDefault(0)));
            var band = model.Effects().ForClass("0").GetTerm("Slot 0").Points
                .Sum(point => Math.Sin(2 * point.Value) - mean is var truth && point.Lower <= truth && truth <= point.Upper ? point.Share : 0);
            var chances = Enumerable.Range(0, test.Count).SelectMany(i => model.Posterior().PredictClasses(test.Row(i)).Zip(Softmax(Truths["curves"](test.Row(i)))));
            return (Band: band, Chances: chances.Average(own => own.First.Lower <= own.Second && own.Second <= own.First.Upper ? 1 : 0));
        }).ToArray();

        Assert.InRange(Math.Round(shares.Average(own => own.Band), 6), 0.8, 1);
        Assert.InRange(shares.Average(own => own.Chances), 0.83, 0.98);
    }

    [Fact]
    public void UpdatesEndNearOneFitAndFollowAWiderRange()
    {
        var (rows, test) = (Rows("curves", 4000, 1), Rows("curves", 3000, 2));
        var narrow = Enumerable.Range(0, 2000).Where(i => rows.Row(i)[1] < 1).ToArray();
        var model = Fit(rows.Take(narrow));
        foreach (var batch in Enumerable.Range(0, rows.Count).Except(narrow).Reverse().Chunk(1300))
        {
            model = new MLContext(0).Model.Update(model.Reloaded(), rows.Take(batch).Keyed());
        }

        Assert.Equal(Fit(rows).LogLoss(test), model.LogLoss(test), 0.015);
    }

    [Fact]
    public void AnUpdateGainsANewClass()
    {
        var (blobs, ml) = (Blobs.Normals(4, 2, 2.5, 1), new MLContext(0));
        var (first, later, test) = (blobs.Rows(200, 200, 200), blobs.Rows(0, 0, 0, 200), blobs.Rows(300, 300, 300, 300));
        var pipeline = ml.Transforms.Conversion.MapValueToKey("Label").Append(ml.MulticlassClassification.Trainers.GamPfso());
        var updated = ml.Model.Update(pipeline.Fit(first.View()).Reloaded(), later.View());
        double Accuracy(ITransformer model) => ml.MulticlassClassification.Evaluate(model.Transform(test.View())).MicroAccuracy;
        Assert.Equal(Accuracy(pipeline.Fit(Blobs.Join(first, later).View())), Accuracy(updated), 0.04);
        Assert.Contains(Warnings.OfNewClass, updated.Summary().Warnings);
        Assert.Equal(4, updated.Effects().ClassNames.Count);
    }

    [Fact]
    public void TheOptionsChooseItsTermsAndAPipelineServesItsIntervals()
    {
        var (rows, ml) = (Rows("a pair", 1000, 1), new MLContext(0));
        var options = new GamPfsoMulticlassTrainer.Options { MaximumNumberOfPairs = 1, Pairs = [("Slot 2", "Slot 3")] };
        var model = ml.MulticlassClassification.Trainers.GamPfso(options).WithUncertainty().Fit(rows.Keyed()).Reloaded();
        Assert.Equal(["Slot 2 × Slot 3"], model.PairNames().Distinct());
        Close.Within(
            model.Posterior().PredictClasses(rows.Row(0)).Select(own => own.Upper),
            model.Transform(rows.View()).GetColumn<float[]>("ProbabilityUpper").First().Select(upper => (double)upper),
            1e-6);
    }

    private static ITransformer Fit(Examples rows) => Trainers.Create("GamPfsoMulticlass").Fit(rows.Keyed());

    private static double[] Softmax(double[] scores) => Array.ConvertAll(scores, score => Math.Exp(score) / scores.Sum(Math.Exp));

    /// <summary>Three numbers, of which the last is sometimes missing, and one of twelve codes.</summary>
    private static Examples Rows(string shape, int count, int seed)
    {
        var random = Seeds.Scrambled(seed);
        float[] Draw() => [.. Surface.Evenly(random, 2), random.Next(5) == 0 ? float.NaN : Surface.Even(random), random.Next(12)];
        float[][] x = [.. Enumerable.Range(0, count).Select(_ => Draw())];
        return new Examples(x, x.Select(row => (float)Categorical.Sample(random, Softmax(Truths[shape](row)))), isBinary: false);
    }
}
