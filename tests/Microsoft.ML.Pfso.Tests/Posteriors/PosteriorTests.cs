using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

public class PosteriorTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData("RbPfso", 0.03)]
    [InlineData("KsPfso", 0.05)]
    [InlineData("RpPfso", 0.05)]
    [InlineData("RbPfsoRegression", 0.03)]
    [InlineData("KsPfsoRegression", 0.05)]
    [InlineData("RpPfsoRegression", 0.05)]
    [InlineData("KfIpmRegression", 0.03)]
    public void NinetyPercentScoreIntervalsCoverTheTrueScore(string name, double tolerance)
    {
        var covered = Enumerable.Range(0, 200).Average(seed =>
        {
            var truth = Simulated.Weights(5, seed, 0.7);
            var rows = Simulated.Rows(truth, seed % 20 == 0 ? 8000 : 500, 1000 + seed, Trainers.IsBinary(name), correlation: 0.5);
            var posterior = Trainers.Create(Trainers.Options(name).WithFewParticles(), new MLContext(seed)).Fit(rows.View()).Posterior();
            return Enumerable.Range(0, 50).Select(rows.Row).Average(x => Math.Abs(posterior.Predict(x).Score - Simulated.Score(truth, x)) < 1.645 * posterior.ScoreStandardDeviation(x) ? 1.0 : 0);
        });
        Assert.Equal(0.9, covered, tolerance);
    }

    [SkippableTheory]
    [InlineData("concrete")]
    [InlineData("airfoil")]
    public void PredictionIntervalsCoverHeldOutRows(string set)
    {
        var rows = RealData.Load(set);
        Assert.All(Trainers.Regression, name => Assert.Equal(0.9, rows.Folds(Trainers.IsAdditive(name) ? 3 : 10, 0).Average(fold =>
        {
            var posterior = Trainers.Fit(name, fold.Train).Posterior();
            return fold.Test.X.Zip(fold.Test.Y, (x, y) => posterior.Predict(x) is var p && p.Lower < y && y < p.Upper ? 1.0 : 0).Average();
        }), 0.03));
    }

    [SkippableFact]
    public void PimaPosteriorMatchesALongMetropolisRun()
    {
        var rows = RealData.Load("pima");
        var posterior = Trainers.Fit("RbPfso", rows).Posterior();

        // The chain has the model's prior, which is stated on scaled weights.
        var (scaling, prior) = (posterior.State.Scaling, posterior.State.Prior.ToGaussian());
        var x = ClosedForm.Design(rows).MapIndexed((_, j, value) => j < 8 ? (value - scaling.Centres[j]) / scaling.Spreads[j] : 1, Zeros.Include);
        var against = x.MapIndexed((i, _, value) => rows.Y[i] > 0 ? -value : value, Zeros.Include).ToColumnArrays();
        var terms = new double[rows.Count];
        double Likelihood(double[] w)
        {
            Array.Clear(terms);
            for (var j = 0; j < w.Length; j++)
            {
                TensorPrimitives.MultiplyAdd<double>(against[j], w[j], terms, terms);
            }

            TensorPrimitives.Exp<double>(terms, terms);
            TensorPrimitives.LogP1<double>(terms, terms);
            return TensorPrimitives.Sum<double>(terms);
        }

        double Cost(Vector<double> w) => Likelihood(w.AsArray()) + w.Select((value, j) => value * value / prior.Variance(j) / 2).Sum();

        var normal = new Normal(new Random(1));
        var steps = 2 * x.TransposeThisAndMultiply(x).Inverse().Cholesky().Factor;
        var (current, cost, draws) = (Vector<double>.Build.Dense(9), double.PositiveInfinity, new List<double[]>());
        for (var step = 0; step < 120_000; step++)
        {
            var candidate = current + (steps * Vector<double>.Build.Random(9, normal));
            var candidateCost = Cost(candidate);
            (current, cost) = Math.Log(normal.RandomSource.NextDouble()) < cost - candidateCost ? (candidate, candidateCost) : (current, cost);
            draws.Add(scaling.Unscale([.. current]));
        }

        foreach (var (j, weight) in posterior.GetWeights().Index())
        {
            var (mean, deviation) = draws.Skip(5000).Select(draw => draw[j]).MeanStandardDeviation();
            Assert.Equal(mean, weight.Mean, 0.1 * deviation);
            Close.Relative(deviation, weight.StandardError, 0.1);
        }
    }

    [Theory]
    [ClassData(typeof(LinearTrainersWithPosterior))]
    public void EveryViewOfThePosteriorAgreesWithItsCovariance(string name)
    {
        var rows = new Problem(name).Train.Map((x, _) => [100 + (10 * x[0]), x[1] > 0.5 ? x[1] : 0, x[2] / 50]);
        var model = Trainers.Fit(name, rows);
        var posterior = model.Reloaded().Posterior();
        var covariance = Matrix<double>.Build.DenseOfArray(posterior.GetCovariance());
        var weights = posterior.GetWeights(0.95);
        Assert.Equal((3, 600), (posterior.FeatureCount, posterior.RowsSeen));
        Close.Within(model.Weights(), weights.Select(weight => weight.Mean), 1e-5);
        Close.Within(covariance.Diagonal().PointwiseSqrt(), weights.Select(weight => weight.StandardError), 1e-9);
        Assert.All(weights, weight => Close.Relative(2 * 1.959964 * weight.StandardError, weight.Upper - weight.Lower, 1e-6));

        var x = Vector<double>.Build.Dense([90, 0, 0.0625, 1]);
        var deviation = Math.Sqrt(x * covariance * x);
        Close.Relative(deviation, posterior.ScoreStandardDeviation([90, 0, 0.0625f]), 1e-6);
        Close.Relative(deviation, posterior.ScoreStandardDeviation(new VBuffer<float>(3, 2, [90, 0.0625f], [0, 2])), 1e-6);
        Assert.True(posterior.ScoreStandardDeviation([300, 0, 0]) > 5 * posterior.ScoreStandardDeviation([100, 0, 0]));

        var random = new Random(1);
        var scores = Enumerable.Range(0, 4000).Select(_ => Vector<double>.Build.Dense(posterior.DrawWeights(random)) * x).ToArray();
        Assert.Equal(posterior.Predict([90, 0, 0.0625f]).Score, scores.Mean(), 0.06 * deviation);
        Close.Relative(deviation, scores.StandardDeviation(), 0.05);
    }

    [Fact]
    public void ScoreAndDeviationMatchTheMatrixFormsAcrossVectorBoundaries() => Assert.All(Enumerable.Range(1, 35), width =>
    {
        var rows = Simulated.Rows(Simulated.Weights(width, width), 200, width, correlation: 0.5);
        var posterior = Trainers.Fit("RbPfso", rows).Posterior();
        var (x, prediction) = (ClosedForm.Design(rows).Row(0), posterior.Predict(rows.Row(0)));
        Assert.Equal(Simulated.Score([.. posterior.GetWeights().Select(weight => weight.Mean)], rows.Row(0)), prediction.Score, 1e-5);
        Close.Relative(Math.Sqrt(x * Matrix<double>.Build.DenseOfArray(posterior.GetCovariance()) * x), prediction.ScoreStandardDeviation, 1e-5);
    });

    [Fact]
    public void ProbabilityIsAveragedOverThePosterior()
    {
        var posterior = Trainers.Fit("RbPfso", new Problem("RbPfso", 40).Train).Posterior();
        var (random, x) = (new Random(1), new float[] { 2, 3, 3 });
        var chances = Enumerable.Range(0, 20_000).Select(_ => 1 / (1 + Math.Exp(-Simulated.Score(posterior.DrawWeights(random), x)))).ToArray();
        var prediction = posterior.Predict(x);
        Close.Within([chances.Average(), chances.Quantile(0.05), chances.Quantile(0.95)], [prediction.Probability!.Value, prediction.Lower, prediction.Upper], 0.02);
    }

    [Fact]
    public void WeightsAreFoundBySlotNameInsideALoadedChain()
    {
        var rows = new Problem("RbPfso").Train;
        var data = _ml.Data.LoadFromEnumerable(Enumerable.Range(0, 600).Select(i => new { Age = rows.Row(i)[0], Income = rows.Row(i)[1], Label = rows.Y[i] > 0 }));
        var pipeline = _ml.Transforms.Concatenate("Features", "Age", "Income").Append(_ml.BinaryClassification.Trainers.RbPfso()).Append(_ml.Transforms.CopyColumns("Copy", "Score"));
        var posterior = pipeline.Fit(data).Reloaded().Posterior();
        Assert.Equal(["Age", "Income", "Bias"], posterior.GetWeights().Select(weight => weight.Name));
        Assert.Equal(-1, posterior.GetWeight("Income").Mean, 0.3);
        Assert.Matches(@"600 rows[\s\S]*Income +-", posterior.ToString());
        Assert.Contains("Age, Income", Assert.Throws<ArgumentException>(() => posterior.GetWeight("Height")).Message);
        Assert.Contains("has 2 features", Assert.Throws<ArgumentException>(() => posterior.Predict([1, 2, 3])).Message);
    }

    [Fact]
    public void AModelWithNoPosteriorSaysWhy()
    {
        var rows = Simulated.Rows(Simulated.Weights(30, 1), 200, 1);
        string Message(ITransformer model) => Assert.Throws<InvalidOperationException>(model.Reloaded().Posterior).Message;
        var bare = Trainers.Fit(new RbPfsoBinaryTrainer.Options { KeepPosterior = false }, rows);
        Assert.Contains("KeepPosterior", Message(bare));
        Assert.Contains("This Adaline model has no posterior", Message(Trainers.Fit("Adaline", rows)));
        Assert.Contains("no Pfso trainer made it", Message(Peers.Lbfgs(_ml).Fit(rows.View())));
        Close.AtMost(Trainers.Fit("RbPfso", rows).Saved().Length / 2, bare.Saved().Length);
    }
}
