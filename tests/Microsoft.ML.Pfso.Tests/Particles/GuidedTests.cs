using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Particles that start from the pilot's Gaussian.</summary>
public class GuidedTests
{
    [Theory]
    [InlineData("KsPfso")]
    [InlineData("RpPfso")]
    public void ASkewedPosteriorIsMatchedBetterThanByThePilot(string name)
    {
        // The classes are separable, so only the prior bounds the slope from above.
        var rows = new Examples(Enumerable.Range(0, 12).Select(i => new[] { i - 5.5f }), Enumerable.Range(0, 12).Select(i => i > 3 ? 1f : 0));
        Posterior Fit(string trainer, int seed) =>
            Trainers.Create(Trainers.Options(trainer) with { PriorStandardDeviation = 5 }, new MLContext(seed)).Fit(rows.View()).Posterior();

        var pilot = Fit("RbPfso", 0);
        var exact = ExactMoments(rows, pilot.State);
        (double OfMean, double OfSpread) Errors(Gaussian own) => (
            exact.Select((weight, j) => Math.Abs(own.Mean[j] - weight.Mean) / weight.Deviation).Sum(),
            exact.Select((weight, j) => Math.Abs((Math.Sqrt(own.Variance(j)) / weight.Deviation) - 1)).Sum());

        var (theirs, ours) = (Errors(pilot.State.Gaussian), Enumerable.Range(1, 8).Select(seed => Errors(Fit(name, seed).State.Gaussian)).ToArray());
        Close.AtMost(theirs.OfMean, ours.Average(own => own.OfMean));
        Close.AtMost(theirs.OfSpread, ours.Average(own => own.OfSpread));
    }

    [Theory]
    [InlineData("KsPfso", 500, 3000)]
    [InlineData("RpPfso", 600, 1500)]
    [InlineData("KsPfsoRegression", 300, 1500)]
    [InlineData("RpPfso", 4, 60_000)]
    public void WideOrLongRowsAreFittedAsWellAsByRbPfso(string name, int width, int count)
    {
        var truth = Simulated.Weights(width, 1, 2 / Math.Sqrt(width));
        var (train, test) = (Simulated.Rows(truth, count, 1, Trainers.IsBinary(name)), Simulated.Rows(truth, 3000, 2, Trainers.IsBinary(name)));
        var model = Trainers.Fit(name, train);
        Close.AtMost(1.01 * Trainers.Fit(train.IsBinary ? "RbPfso" : "RbPfsoRegression", train).LossOn(test), model.LossOn(test));
        Assert.True(model.Posterior().HasFullCovariance);
    }

    [Fact]
    public void TheEffectiveSampleShowsHowGaussianThePosteriorIs()
    {
        static double Share(string name, Examples rows) =>
            Trainers.Fit(name, rows).Reloaded().Summary() is var summary ? summary.EffectiveSampleSize!.Value / summary.ParticleCount!.Value : 0;

        Assert.Equal(1, Share("KsPfsoRegression", Simulated.Rows([1, -1, 0.5], 500, 1, isBinary: false)), 0.01);
        Assert.Equal(1, Share("KsPfso", Simulated.Rows([1, -1, 0.5], 3000, 1)), 0.03);
        Close.AtMost(0.9, Share("KsPfso", Simulated.Rows(Simulated.Weights(30, 1, 5), 150, 1)));
    }

    [Fact]
    public void ParticlesCorrectAGuideThatIsWrong()
    {
        var rows = Simulated.Rows([1, -1, 0.5], 400, 1, isBinary: false);
        using var store = new RowStore(2, long.MaxValue, seed: 0);
        for (var i = 0; i < rows.Count; i++)
        {
            store.Add(i, rows.Y[i], 1, rows.Row(i), []);
        }

        // With a cost of r² and a flat start, the posterior is that of least squares under a noise variance of a half.
        var blocks = new RowSource(store, new Reading(Scaling.Centring([0, 0]), Fences.None), Workers.Single).ReadAll();
        var design = ClosedForm.Design(rows);
        var precision = 2 * design.TransposeThisAndMultiply(design);
        var mean = design.QR().Solve(MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense(rows.Count, i => rows.Y[i]));
        var deviation = Math.Sqrt(precision.Inverse()[0, 0]);
        var guide = new DenseGaussian([.. mean.Select(weight => weight + (2 * deviation))], (0.5 * precision).ToRowMajorArray());

        var objective = new Objective(Losses.Squared, Likelihood.Regression) { Shape = LossShape.Quadratic };
        using var sites = Likelihood.Regression.NewFilter(rows.Count, Workers.Single);
        sites.FitUnder(blocks, objective, guide);
        var (costs, schedule) = (new GuidedCosts(guide, objective, Workers.Single), new GuidedSchedule());
        var filter = new ParticleFilter(costs, guide, new ParticleOptions { Count = 8000 }, perturbs: true, seed: 1, Workers.Single, guided: schedule);
        costs.Append(blocks);
        filter.CatchUp();
        costs.End(Factor.Flat(guide));

        var result = filter.CurrentGaussian();
        Close.Within([.. mean], result.Origin, 0.25 * deviation);
        Close.Relative(deviation, Math.Sqrt(result.Covariance()[0]), 0.15);
        Close.AtMost(0.3, schedule.EffectiveShare);
    }

    [Fact]
    public void OtherSchedulesAndLossesWithSeveralMinimaAreNotGuided()
    {
        var rows = Simulated.Rows([1, -1, 0.5], 300, 1);
        Assert.Null(Trainers.Fit("RpPfso", rows, Losses.ZeroOne).Summary().EffectiveSampleSize);
        Assert.Null(Trainers.Fit(new KsPfsoBinaryTrainer.Options { Temperature = 0.5 }, rows).Summary().EffectiveSampleSize);
        Assert.Null(Trainers.Fit(new KsPfsoBinaryTrainer.Options { Particles = new() { Schedule = ParticleSchedule.OnDemand } }, rows).Summary().ParticleCount);
    }

    /// <summary>By a fine grid over the scaled slope and bias, which is what a Metropolis run tends to.</summary>
    private static (double Mean, double Deviation)[] ExactMoments(Examples rows, PosteriorState state)
    {
        var prior = state.Prior.ToGaussian();
        double[] Axis(int j) => [.. Enumerable.Range(-200, 401).Select(step => state.Gaussian.Mean[j] + (step * Math.Sqrt(state.Gaussian.Variance(j)) / 20))];
        double Density(double[] w) => Normal.PDF(prior.Mean[0], Math.Sqrt(prior.Variance(0)), w[0]) * Normal.PDF(prior.Mean[1], Math.Sqrt(prior.Variance(1)), w[1])
            * Enumerable.Range(0, rows.Count).Aggregate(1.0, (product, i) => product / (1 + Math.Exp((1 - (2 * rows.Y[i])) * ((w[0] * state.Scaling.Scale(rows.X[i].GetValues()[0], 0)) + w[1]))));

        var biases = Axis(1);
        var points = Axis(0).SelectMany(slope => biases.Select(bias => new[] { slope, bias })).Select(w => (Weights: w, Mass: Density(w))).ToArray();
        double Moment(int j, int power) => points.Sum(point => point.Mass * Math.Pow(point.Weights[j], power)) / points.Sum(point => point.Mass);
        return [.. Enumerable.Range(0, 2).Select(j => (Moment(j, 1), Math.Sqrt(Moment(j, 2) - Math.Pow(Moment(j, 1), 2))))];
    }
}
