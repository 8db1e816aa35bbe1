using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

public class ParticleFilterTests
{
    private static readonly Examples Rows = Simulated.Rows([0.8, -0.5, 0.3], 300, 1, isBinary: false, correlation: 0.6);

    // exp(-squared error / 2) is normal noise of variance 1.
    private static readonly OptimizerOptions UnitNoise =
        new() { Temperature = 2, Particles = new() { Count = 20_000 } };

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(true, true)]
    public void CloudMatchesTheClosedFormOnALinearGaussianProblem(bool perturbs, bool ownCost)
    {
        RowCost cost = (theta, x, y) => Math.Pow(y - ParametricModel.Linear.Evaluate(theta, x), 2);
        AssertPosterior(Rows, (perturbs, ownCost) switch
        {
            (false, false) => Optimizer.KsPfso(ParametricModel.Linear, Losses.Squared, new double[3], UnitNoise),
            (true, false) => Optimizer.RpPfso(ParametricModel.Linear, Losses.Squared, new double[3], UnitNoise),
            (false, true) => Optimizer.KsPfsoOnCost(cost, new double[3], UnitNoise),
            (true, true) => Optimizer.RpPfsoOnCost(cost, new double[3], UnitNoise),
        });
    }

    [Fact]
    public void PrintedScheduleMatchesTheClosedFormOverAFewRows() => AssertPosterior(
        Rows.Take(0, 15),
        Optimizer.KsPfso(
            ParametricModel.Linear,
            Losses.Squared,
            new double[3],
            UnitNoise with { Particles = ParticleOptions.Paper with { Count = 100_000 } }));

    [Fact]
    public void AUsersProposalIsCorrectedFor()
    {
        // Off centre and too wide, so that only the right weights give the right posterior.
        Proposal proposal = (particle, mean, covariance, random) =>
        {
            var logDensity = 0.0;
            for (var j = 0; j < 3; j++)
            {
                var draw = Normal.Sample(random, 0, 1);
                particle[j] = mean[j] + (Math.Sqrt(covariance[4 * j]) * (0.3 + (1.5 * draw)));
                logDensity -= draw * draw / 2;
            }

            return logDensity;
        };
        var options = UnitNoise with { Particles = new() { Count = 100_000 } };
        AssertPosterior(
            Rows.Take(0, 8),
            Optimizer.Pfso(
                (theta, x, y) => Math.Pow(y - ParametricModel.Linear.Evaluate(theta, x), 2),
                proposal,
                new double[3],
                options));
    }

    [Fact]
    public void PrintedScheduleAgreesWithThePlainVersion()
    {
        var rows = Simulated.Rows([1.5, -1, 0.5], 20, 2);
        var plain = new PlainKsPfso(3, 8000, (score, y) => Losses.Logistic.Evaluate(score, y), seed: 1);
        var fast = Optimizer.KsPfso(
            ParametricModel.Linear,
            Losses.Logistic,
            new double[3],
            new() { Particles = ParticleOptions.Paper with { Count = 8000 } });
        for (var i = 0; i < rows.Count; i++)
        {
            plain.Step(ClosedForm.Inputs(rows, i), (2 * rows.Y[i]) - 1);
            fast.Step(ClosedForm.Inputs(rows, i), (2 * rows.Y[i]) - 1);
        }

        Close.Within(plain.Mean, fast.GetEstimate(), 0.1);
        Assert.All([0, 1, 2], j => Close.Relative(plain.Covariance[j, j], fast.GetCovariance()[j, j], 0.3));
    }

    [Fact]
    public void PrintedPerturbationIsJudgedOnTheLastRowAlone()
    {
        // A flat cost accepts every candidate, so each row multiplies the variance by 1 + 0.5².
        var options =
            new OptimizerOptions { Particles = ParticleOptions.Paper with { Count = 50_000, Perturbation = 0.5 } };
        var filter = Optimizer.RpPfsoOnCost((_, _, _) => 0, [0], options);
        for (var row = 0; row < 4; row++)
        {
            filter.Step([], 0);
        }

        Close.Relative(Math.Pow(1.25, 4), filter.GetCovariance()[0, 0], 0.05);
    }

    [Theory]
    [InlineData(ParticleSchedule.OnDemand, 1e-3)]
    [InlineData(ParticleSchedule.EveryRow, 0.1)]
    public void WeightsThatAllUnderflowStillPickTheBestParticles(ParticleSchedule schedule, double tolerance)
    {
        var filter = Optimizer.RpPfsoOnCost(
            (theta, _, y) => 1e6 + (1e9 * Math.Pow(theta[0] - y, 2)),
            [0],
            new() { Particles = new() { Schedule = schedule } });
        for (var row = 0; row < 20; row++)
        {
            filter.Step([], 1.5);
        }

        Assert.Equal(1.5, filter.GetEstimate()[0], tolerance);
    }

    [Theory]
    [InlineData(ParticleSchedule.OnDemand)]
    [InlineData(ParticleSchedule.EveryRow)]
    public void FewerParticlesThanParametersStayFinite(ParticleSchedule schedule)
    {
        var rows = Simulated.Rows(Simulated.Weights(9, 1), 500, 1, isBinary: false);
        var filter = Feed(
            Optimizer.RpPfso(
                ParametricModel.Linear,
                Losses.Squared,
                new double[10],
                new() { Particles = new() { Count = 3, Schedule = schedule } }),
            rows);
        Assert.All(
            filter.GetEstimate().Concat(filter.GetCovariance().Cast<double>()),
            value => Assert.True(double.IsFinite(value)));
    }

    [Theory]
    [InlineData(double.PositiveInfinity)]
    [InlineData(double.NaN)]
    public void ACostThatIsNotFiniteRulesParticlesOut(double wall)
    {
        var filter = Optimizer.KsPfsoOnCost((theta, _, _) => theta[0] < 0 ? wall : 0, [0], UnitNoise);
        filter.Step([], 0);
        Assert.Equal(Math.Sqrt(2 / Math.PI), filter.GetEstimate()[0], 0.02);
    }

    [Fact]
    public void ARowThatIsInfiniteEverywhereIsCountedAndOneThatIsNaNIsAnError()
    {
        var filter = Optimizer.KsPfsoOnCost((_, _, y) => y == 0 ? double.PositiveInfinity : double.NaN, [2]);
        filter.Step([], 0);
        Assert.Equal(1, filter.IgnoredRows);
        Assert.Equal(2, filter.GetEstimate()[0], 1e-9);
        Assert.Contains("row 1 ", Assert.Throws<InvalidOperationException>(() => filter.Step([], 1)).Message);
    }

    [Fact]
    public void ReadingTheEstimateDoesNotChangeTheFilter()
    {
        Optimizer Create() => Optimizer.RpPfso(ParametricModel.Linear, Losses.Squared, new double[3]);
        var watched = Create();
        for (var i = 0; i < Rows.Count; i++)
        {
            watched.Step(ClosedForm.Inputs(Rows, i), Rows.Y[i]);
            watched.GetCovariance();
        }

        Assert.Equal(Feed(Create(), Rows).GetEstimate(), watched.GetEstimate());
    }

    [Theory]
    [InlineData(ParticleSchedule.OnDemand)]
    [InlineData(ParticleSchedule.EveryRow)]
    public void RowsAllocateNothing(ParticleSchedule schedule)
    {
        var filter = Feed(
            Optimizer.KsPfso(
                ParametricModel.Linear,
                Losses.Squared,
                new double[3],
                new() { Particles = new() { Schedule = schedule } }),
            Rows);
        var inputs = Enumerable.Range(0, Rows.Count).Select(i => ClosedForm.Inputs(Rows, i)).ToArray();
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var i = 0; i < 3000; i++)
        {
            filter.Step(inputs[i % Rows.Count], Rows.Y[i % Rows.Count]);
        }

        Close.AtMost(3000, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    [Fact]
    public void PaperPresetTrainsThroughThePipeline()
    {
        double[] truth = [1.5, -1, 0.5];
        var (train, test) = (Simulated.Rows(truth, 400, 1), Simulated.Rows(truth, 2000, 2));
        var best = Scores.Of(Peers.Lbfgs(new MLContext(0)).Fit(train.View()), test).Error;
        PfsoTrainerOptions[] presets = [KsPfsoBinaryTrainer.Options.Paper, RpPfsoBinaryTrainer.Options.Paper];
        Assert.All(presets, options =>
        {
            var model = Trainers.Fit(options, train);
            Close.AtMost(best + 0.03, Scores.Of(model, test).Error);
            Assert.Equal(
                (1, 0.25),
                (model.Summary().PriorStandardDeviation, model.Posterior().State.Tuning.Temperature));
        });
    }

    internal static Optimizer Feed(Optimizer optimizer, Examples rows)
    {
        for (var i = 0; i < rows.Count; i++)
        {
            optimizer.Step(ClosedForm.Inputs(rows, i), rows.Y[i], rows.Weights?[i] ?? 1);
        }

        return optimizer;
    }

    private static void AssertPosterior(Examples rows, Optimizer filter)
    {
        var (mean, covariance) = ClosedForm.Ridge(rows, noiseVariance: 1, priorPrecision: 1);
        var (estimate, actual) = (Feed(filter, rows).GetEstimate(), filter.GetCovariance());
        for (var i = 0; i < 3; i++)
        {
            Assert.Equal(mean[i], estimate[i], 0.1 * Math.Sqrt(covariance[i, i]));
            Assert.All([0, 1, 2], j =>
                Assert.Equal(covariance[i, j], actual[i, j], 0.1 * Math.Sqrt(covariance[i, i] * covariance[j, j])));
        }
    }
}
