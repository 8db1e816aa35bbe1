using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using static Microsoft.ML.Pfso.Tests.Multiclass;

namespace Microsoft.ML.Pfso.Tests;

public class MulticlassFitTests
{
    [Theory]
    [InlineData(CovarianceForm.Full, 100)]
    [InlineData(CovarianceForm.Diagonal, 100)]
    [InlineData(CovarianceForm.Full, 1e4)]
    [InlineData(CovarianceForm.Diagonal, 1e4)]
    [InlineData(CovarianceForm.Full, 1e6)]
    [InlineData(CovarianceForm.Diagonal, 1e6)]
    public void AWidePriorGivesNewtonsWeightsAndErrors(CovarianceForm form, double width)
    {
        var rows = Train.Map((x, _) => [3 + (2 * x[0]), x[1] + x[0], x[2] / 10]);
        var (weights, errors) = Newton(rows);
        var model = (Options(form) with { PriorStandardDeviation = width }).Trainer().Fit(rows.Keyed());
        Assert.All(Enumerable.Range(0, 12), j => Assert.Equal(weights[j], model.Means()[j], 0.1 * errors[j]));
        Assert.All(model.Posterior().GetWeights(), weight => Assert.Equal(form == CovarianceForm.Full, weight.IsReliable));
        if (form == CovarianceForm.Full)
        {
            // Under the widest prior an error is the difference of two variances of 1e12, which rounding blurs.
            Assert.All(errors.Zip(model.Errors()), pair => Close.Relative(pair.First, pair.Second, width < 1e6 ? 0.02 : 0.06));
        }
    }

    [Fact]
    public void TwoClassesAgreeWithTheBinaryTrainer()
    {
        var rows = Simulated.Rows(Problem.Truth, 2000, 1);
        var binary = Trainers.Fit("RbPfso", rows).Posterior().GetWeights();
        var model = Fit(rows with { IsBinary = false }, classes: 2);
        for (var j = 0; j < 4; j++)
        {
            Assert.Equal(binary[j].Mean, model.Means()[4 + j] - model.Means()[j], 0.5 * binary[j].StandardError);
            Close.Relative(binary[j].StandardError, 2 * model.Errors()[j], 0.05);
        }
    }

    [Fact]
    public void IntervalsCoverTheTrueProbabilitiesAtTheirLevel()
    {
        var coverage = Enumerable.Range(10, 60).Select(seed => Fit(Rows(Truth, 500, seed)).Posterior())
            .SelectMany(posterior => Enumerable.Range(0, 20).SelectMany(i => posterior.PredictClasses(Test.Row(i)).Zip(Chances(Truth, Test.Row(i)))))
            .Average(pair => pair.First.Lower <= pair.Second && pair.Second <= pair.First.Upper ? 1 : 0);
        Assert.InRange(coverage, 0.86, 0.94);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void DrawsHaveTheStatedMeansAndErrors(CovarianceForm form)
    {
        var (posterior, random) = (Fit(Train.Map((x, _) => [5 + x[0], 10 * x[1], x[2]]), form).Posterior(), new Random(1));
        double[][] draws = [.. Enumerable.Range(0, 2000).Select(_ => posterior.DrawWeights(random))];
        Assert.All(posterior.GetWeights(), (weight, j) =>
        {
            Close.Relative(weight.StandardError, draws.Select(draw => draw[j]).StandardDeviation(), 0.06);
            Assert.Equal(weight.Mean, draws.Average(draw => draw[j]), 0.1 * weight.StandardError);
        });
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void AClassWithOneRowOrNoneIsUnlikelyButPossible(CovarianceForm form)
    {
        var model = Fit(Train with { Y = [3, .. Train.Y[1..]] }, form, classes: 5);
        AssertGood(model);
        Assert.InRange(900 * model.ScoresOn(Train).Average(chances => chances[3]), 0.5, 2);
        Assert.InRange(900 * model.ScoresOn(Train).Average(chances => chances[4]), 0.01, 1);
        Assert.Empty(model.Summary().Warnings);
    }

    [Fact]
    public void HundredsOfClassesAreFitted()
    {
        double[][] truth = [.. Enumerable.Range(0, 200).Select(k => Simulated.Weights(4, k))];
        var (model, test) = (Fit(Rows(truth, 4000, 500), classes: 200), Rows(truth, 500, 501));
        Close.AtMost(1.05, model.LogLoss(test) / BestLoss(truth, test));
        Assert.Empty(model.Summary().Warnings);
    }

    [Theory]
    [InlineData(159, true)]
    [InlineData(160, false)]
    public void TheCovarianceIsFullUpTo640Weights(int width, bool isFull)
    {
        var rows = Train.Take(0, 30).Map((x, _) => [.. x, .. new float[width - 3]]);
        var trainer = (Options() with { PriorStandardDeviation = 1 }).Trainer();
        Assert.Equal(isFull, trainer.Fit(rows.Keyed(4)).Posterior().HasFullCovariance);
    }

    [Theory]
    [InlineData(30, 1)]
    [InlineData(1000, 10)]
    public void OneHotAndWordFeaturesAreAsAccurateAsStock(int width, int perRow)
    {
        double[][] truth = [.. Enumerable.Range(0, 4).Select(k => Simulated.Weights(width, k))];
        Examples Words(int count, int seed) => Labelled(Simulated.SparseRows(width, count, perRow, seed), truth, seed);
        var (train, test) = (Words(2000, 7), Words(1000, 8));
        var stock = new MLContext(0).MulticlassClassification.Trainers.LbfgsMaximumEntropy(new() { NumberOfThreads = 1 });
        Close.AtMost(1.02, Fit(train, classes: 4).LogLoss(test) / stock.Fit(train.Keyed(4)).LogLoss(test));
    }

    // Each figure is the log-loss on the same folds of ML.NET 6.0.0's LbfgsMaximumEntropy, on one thread, after NormalizeMeanVariance.
    [SkippableTheory]
    [InlineData("dna", 0.1913)]
    [InlineData("glass", 1.1290)]
    [InlineData("satellite", 0.3784)]
    [InlineData("soybean", 0.2241)]
    [InlineData("vehicle", 0.9536)]
    public void TablesAreAsAccurateAsStock(string name, double stock)
    {
        var rows = RealData.Load(name);
        float[] labels = [.. rows.Y.Distinct()];
        rows = rows with { Y = [.. rows.Y.Select(y => (float)Array.IndexOf(labels, y))] };
        var folds = rows.Folds(5, 1).Take(rows.Count < 300 ? 5 : 1);
        Close.AtMost(1.02, folds.Average(fold => Fit(fold.Train, classes: labels.Length).LogLoss(fold.Test)) / stock);
    }

    /// <summary>The likeliest weights that sum to 0 over the classes, and their errors.</summary>
    private static (double[] Weights, double[] Errors) Newton(Examples rows)
    {
        var weights = Vector<double>.Build.Dense(12);
        var shifts = Matrix<double>.Build.Dense(12, 12, (a, b) => a % 4 == b % 4 ? 1.0 / 3 : 0);
        var covariance = shifts;
        for (var step = 0; step < 10; step++)
        {
            var (pull, curvature) = (Vector<double>.Build.Dense(12), shifts.Clone());
            for (var i = 0; i < rows.Count; i++)
            {
                float[] x = [.. rows.Row(i), 1];
                var p = Chances([.. weights.Chunk(4)], rows.Row(i));
                pull += Vector<double>.Build.Dense(12, a => ((a / 4 == rows.Y[i] ? 1 : 0) - p[a / 4]) * x[a % 4]);
                curvature += Matrix<double>.Build.Dense(12, 12, (a, b) => p[a / 4] * ((a / 4 == b / 4 ? 1 : 0) - p[b / 4]) * x[a % 4] * x[b % 4]);
            }

            covariance = curvature.Inverse() - shifts;
            weights += covariance * pull;
        }

        return ([.. weights], [.. covariance.Diagonal().Select(Math.Sqrt)]);
    }
}
