using static Microsoft.ML.Pfso.Tests.Routes;

namespace Microsoft.ML.Pfso.Tests;

public class WarningTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData("RbPfso", true)]
    [InlineData("RbPfso", false)]
    [InlineData("KsPfso", true)]
    [InlineData("KfIpm", false)]
    [InlineData("Shards", true)]
    [InlineData("Shards", false)]
    public void WeightsThatSumToOneAreWarnedOfAndCanBeRelative(string route, bool isBinary)
    {
        var rows = Simulated.Rows([1, 0.5], 2048, 1, isBinary);
        var plain = Fit(route, rows);
        Assert.Empty(plain.Summary().Warnings);
        Assert.All([1f / 2048, 1e-20f, 4096f], weight =>
        {
            var weighted = rows with { Weights = [.. rows.Y.Select(_ => weight)] };
            var warnings = Fit(route, weighted).Reloaded().Summary().Warnings;
            Assert.Equal(weight < 1, warnings.Any(warning => warning.Contains("RelativeExampleWeights")));

            var relative = Fit(route, weighted, options => options with { RelativeExampleWeights = true });
            Assert.Empty(relative.Summary().Warnings);
            Close.Within(plain.Weights(), relative.Weights(), 0.01);
            Close.Relative(Slope(plain).StandardError, Slope(relative).StandardError, 0.1);
        });
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void SurveyWeightsGetIntervalsThatCover(bool isBinary)
    {
        var covered = Enumerable.Range(0, 300).Average(seed =>
        {
            // The rows that weigh most are those that say most about the slope.
            var rows = Simulated.Rows([0.7, 0], 600, seed, isBinary);
            rows = rows with { Weights = [.. rows.X.Select(x => Math.Abs(x.GetValues()[0]) > 1.3 ? 1e-2f : 1e-3f)] };
            var slope = Slope(Fit("RbPfso", rows, options => options with { RelativeExampleWeights = true }));
            return slope.Lower < 0.7 && 0.7 < slope.Upper ? 1.0 : 0;
        });

        Assert.Equal(0.9, covered, 0.05);
    }

    [Theory]
    [InlineData(1.7e9, 3600, 0.01)]
    [InlineData(-4e6, 10, 0.1)]
    public void AColumnFarFromZeroIsNamedWithTheStepThatCuresIt(double origin, double range, double noise)
    {
        var random = new Random(1);
        var rows = Enumerable.Range(0, 2000).Select(_ =>
        {
            var time = (float)(origin + (range * random.NextDouble()));
            var size = (float)random.Gauss();
            var label = (float)((10 * (time - origin) / range) + (noise * random.Gauss()));
            return new { Size = size, Time = time, Label = label };
        });

        var data = _ml.Data.LoadFromEnumerable(rows.ToArray());
        var features = _ml.Transforms.Concatenate("Features", "Size", "Time");
        var warning = Assert.Single(features.Append(_ml.Regression.Trainers.RbPfso()).Fit(data).Summary().Warnings);
        Assert.Matches(@"slot 1 \('Time'\).*NormalizeMeanVariance", warning);

        var centred = features
            .Append(_ml.Transforms.NormalizeMeanVariance("Features", fixZero: false))
            .Append(_ml.Regression.Trainers.RbPfso())
            .Fit(data);

        Assert.Empty(centred.Summary().Warnings);
        Close.Relative(noise, _ml.Regression.Evaluate(centred.Transform(data)).RootMeanSquaredError, 0.1);
    }

    [Fact]
    public void AYearIsNearEnoughToZero()
    {
        var rows = Values(500, 1, (random, i) => ([2000 + (i % 25)], (0.4 * (i % 25)) + (0.01 * random.Gauss())));
        Assert.Empty(Fit("RbPfso", rows).Summary().Warnings);
    }

    [Theory]
    [InlineData(true, 500)]
    [InlineData(false, 500)]
    [InlineData(true, 30_000)]
    public void AFitThatIsWorseThanAConstantIsNotSettled(bool isBinary, int count)
    {
        var rows = Simulated.Rows([1, -1, 0], count, 1, isBinary);
        var summary = FitWithFault(rows, weights => Array.ConvertAll(weights, weight => -weight));
        Assert.False(summary.HasSettled);
        Assert.Contains("worse on its own rows than a constant model", summary.ToString());
    }

    [Fact]
    public void AFitThatIsWorseThanItsStartIsNotSettled()
    {
        var rows = Simulated.Rows([2, -2, 0], 1000, 1);
        var start = new FirstFit([2, -2, 0]);
        var summary = FitWithFault(rows, weights => Array.ConvertAll(weights, weight => weight / 4), start);
        Assert.False(summary.HasSettled);
        Assert.Contains("than the model that it started from", Assert.Single(summary.Warnings));
    }

    [Theory]
    [ClassData(typeof(TrainersWithPosterior))]
    public void PureNoiseAndSingleRowsRaiseNoAlarm(string name) => Assert.All(Enumerable.Range(0, 3), seed =>
    {
        var rows = Simulated.Rows(new double[6], 310, seed, Trainers.IsBinary(name));
        var trainer = Trainers.Create(name);
        var model = trainer.Fit(rows.Take(0, 300).View());
        for (var i = 300; i < rows.Count; i++)
        {
            Assert.Empty(model.Summary().Warnings);
            model = trainer.Update(rows.Take(i, 1), model.Posterior());
        }
    });

    private static WeightEstimate Slope(ITransformer model) => model.Posterior().GetWeights()[0];

    private static TrainingSummary FitWithFault(Examples rows, Func<double[], double[]> fault, Origin? origin = null)
    {
        var loss = rows.IsBinary ? Losses.Logistic : Losses.Squared;
        var settings = new TrainingSettings(new FaultyMethod(fault), loss, rows.IsBinary ? Likelihood.Binary : Likelihood.Regression)
        {
            Origin = origin ?? new FirstFit(null),
        };

        using var store = new RowStore(rows.Width, 1 << 30, 0);
        for (var i = 0; i < rows.Count; i++)
        {
            store.Add(i, rows.IsBinary ? (2 * rows.Y[i]) - 1 : rows.Y[i], 1, rows.Row(i), []);
        }

        return TrainingRun.Train(store, settings).Summary;
    }

    private sealed class FaultyMethod(Func<double[], double[]> fault) : Method("Faulty", 10)
    {
        public override Estimate Run(Briefing briefing)
        {
            var sound = new RbMethod().Run(briefing);
            return sound with { Gaussian = sound.Gaussian.WithMean(fault(sound.Gaussian.Mean)) };
        }
    }
}
