namespace Microsoft.ML.Pfso.Tests;

public class EffectsTests
{
    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void BandsCoverKnownCurvesThePairIsFoundAndNoiseIsUnimportant(string name)
    {
        var covered = new List<double>();
        var noiseImportances = new List<double>();
        for (var seed = 0; seed < 12; seed++)
        {
            // A class label says about a sixth as much of its score as one with unit noise does.
            var rows = Surface.Known.Rows(name, Trainers.IsBinary(name) ? 8000 : 2000, seed);
            var model = Trainers.Fit(name, rows);
            var effects = model.Effects();
            Assert.Contains("Slot 1 × Slot 2", model.PairNames());
            for (var slot = 0; slot < Surface.Curves.Length; slot++)
            {
                var truth = CentredCurve(rows, slot);
                var points = effects.GetTerm($"Slot {slot}").Points;
                covered.AddRange(points.Select(point => point.Lower < truth(point.Value) && truth(point.Value) < point.Upper ? 1.0 : 0));
            }

            var ofNoise = effects.Terms.Where(term => term.SlotNames.Any(slot => slot is "Slot 3" or "Slot 4"));
            noiseImportances.AddRange(ofNoise.Select(term => term.Importance));
        }

        Assert.InRange(covered.Average(), 0.85, 0.95);

        // The weakest real term has a standard deviation of 0.6.
        Close.AtMost(0.06, noiseImportances.Average());
    }

    [Fact]
    public void TermsHaveTheirTrueSizesSharesAndShapes()
    {
        var rows = (Surface.Known with { Noise = 0.3 }).Rows(GamModels.Regression, 4000, 1);
        var effects = Trainers.Fit(GamModels.Regression, rows).Effects();
        Assert.Equal(rows.Y.Average(), effects.Intercept, 0.01);
        Assert.True(effects.IsReliable);
        Assert.Equal(effects.Terms.OrderByDescending(term => term.Importance), effects.Terms);
        Assert.All(effects.Terms, term => Assert.Equal(1, term.Points.Sum(point => point.Share), 1e-4));
        Assert.All(effects.Terms, term => Assert.Equal(0, term.Points.Sum(point => point.Share * point.Mean), 1e-4));

        // A value spread evenly from -2 to 2 has variance 4/3.
        var pair = effects.GetTerm("Slot 2", "Slot 1");
        Close.Relative(0.6 * Math.Sqrt(4.0 / 3), effects.GetTerm("Slot 2").Importance, 0.04);
        Close.Relative(Surface.PairSize * 4 / 3, pair.Importance, 0.04);
        var gaps = pair.Points.Sum(point => point.Share * Math.Abs(point.Mean - (Surface.PairSize * point.Value * point.SecondValue!.Value)));
        Close.AtMost(0.04, gaps);

        Assert.Matches("^from [^,]*, rises to [^,]*$", effects.GetTerm("Slot 2").Summary);
        Assert.Matches("^from [^,]*, falls to [^,]*, rises to [^,]*$", effects.GetTerm("Slot 1").Summary);
        Assert.Equal("no clear effect", effects.GetTerm("Slot 4").Summary);
        Assert.Contains("Slot 1 × Slot 2", effects.ToString());
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void ContributionsAndThePosteriorGiveTheScoreAtEveryAwkwardValue(string name)
    {
        var train = Surface.Gappy.Rows(name, 1000, 1).Map((x, i) => [.. x[..3], MathF.Round(x[3]), i == 0 ? 1e6f : x[4]]);
        var model = Trainers.Fit(name, train);
        var effects = model.Reloaded().Effects();
        var posterior = model.Posterior();
        Assert.Equal(model.Effects().Shown(), effects.Shown());
        Assert.NotEmpty(model.PairNames());

        var knots = effects.Terms.SelectMany(term => term.Points).Select(point => point.Value);
        var edges = model.Trees().SelectMany(tree => tree.NumericalSplitThresholds).Distinct().ToArray();
        float[] odd = [0, 50, -50, float.MinValue, float.NaN, float.PositiveInfinity, float.NegativeInfinity];
        var values = odd.Concat(knots).Concat(edges).Concat(edges.Select(MathF.BitIncrement)).Distinct();
        float[][] x = [new float[5], .. values.SelectMany(value => new float[][] { [value, value, value, value, value], [0, value, 1, 0, 0] })];
        var dense = new Examples(x, new float[x.Length], train.IsBinary);
        var sparse = dense.Sparse();
        var scores = Scores.Of(model, dense).Score;
        Assert.Equal(scores, Scores.Of(model, sparse).Score);
        for (var i = 0; i < x.Length; i++)
        {
            Assert.Equal(scores[i], effects.GetContributions(x[i]).Sum(part => part.Value), 1e-5);
            Assert.Equal(scores[i], effects.GetContributions(sparse.X[i]).Sum(part => part.Value), 1e-5);
            var prediction = posterior.Predict(x[i]);
            Assert.Equal(scores[i], prediction.Score, 1e-5);
            Assert.InRange(prediction.ScoreStandardDeviation, 0.01, 100);
            Close.Relative(prediction.ScoreStandardDeviation, posterior.ScoreStandardDeviation(sparse.X[i]), 1e-5);
        }
    }

    [Fact]
    public void ACurveIsItsContributionAtEachKnotAndFlatBeyondThem()
    {
        var effects = Trainers.Fit(GamModels.Regression, Surface.Known.Rows(GamModels.Regression, 600, 1)).Effects();
        double At(float value) => effects.GetContributions([value, 0, 0, 0, 0]).Single(part => part.Name == "Slot 0").Value;
        var points = effects.GetTerm("Slot 0").Points;
        Close.Within(points.Select(point => point.Mean), points.Select(point => At(point.Value)), 1e-9);
        Close.Within([points[0].Mean, points[^1].Mean], [At(-1e9f), At(1e9f)], 1e-9);
    }

    [Fact]
    public void AFlagsBandIsThatOfTheGapBetweenTwoMeans()
    {
        var rows = new Surface(random => [random.Next(2)], x => 3 * x[0]).Rows(GamModels.Regression, 4000, 1);
        var model = Trainers.Fit(GamModels.Regression, rows);

        // Each class lies half the gap from the mean, and the gap has a standard error of 2 / √n.
        foreach (var (level, reach) in new[] { (0.9, 1.645), (0.5, 0.6745) })
        {
            var points = model.Effects(level).Terms[0].Points;
            Assert.All(points, point => Close.Relative(reach / Math.Sqrt(4000), point.Upper - point.Mean, 0.06));
        }
    }

    [Fact]
    public void AWrongRequestIsRefusedWithTheWayOut()
    {
        var rows = new Problem("GamPfso").Train;
        var model = Trainers.Fit("GamPfso", rows);
        Assert.Contains("Slot 0", Assert.Throws<ArgumentException>(() => model.Effects().GetTerm("Age")).Message);
        Assert.Contains("3 features", Assert.Throws<ArgumentException>(() => model.Effects().GetContributions([1f])).Message);
        Assert.Throws<ArgumentOutOfRangeException>(() => model.Effects(level: 1));
        Assert.Contains("GetEffects", Assert.Throws<InvalidOperationException>(() => model.Posterior().GetWeights()).Message);
        Assert.Contains("GetWeights", Assert.Throws<InvalidOperationException>(() => Trainers.Fit("RbPfso", rows).Effects()).Message);

        var bare = Trainers.Fit(new GamPfsoBinaryTrainer.Options { KeepPosterior = false }, rows);
        Assert.Equal(model.Parameters(), bare.Parameters());
        Assert.Contains("KeepPosterior", Assert.Throws<InvalidOperationException>(() => bare.Effects()).Message);
    }

    /// <summary>A slot's true effect, with the part of the pair that its partner's mean gives it, less its own mean.</summary>
    private static Func<double, double> CentredCurve(Examples rows, int slot)
    {
        double Mean(Func<float[], double> of) => Enumerable.Range(0, rows.Count).Average(i => of(rows.Row(i)));
        var slope = slot == 0 ? 0 : Surface.PairSize * Mean(x => x[3 - slot]);
        double Curve(double value) => Surface.Curves[slot](value) + (slope * value);
        var mean = Mean(x => Curve(x[slot]));
        return value => Curve(value) - mean;
    }
}
