namespace Microsoft.ML.Pfso.Tests;

public class GamDamageTests
{
    private static readonly Surface Varied = new(
        random => [random.Next(4) == 0 ? float.NaN : random.Next(3), random.Next(30) == 0 ? 1e4f : Surface.Even(random), random.Next(2) == 0 ? float.NaN : 7],
        x => Math.Min(x[1], 3) + (float.IsNaN(x[0]) ? 2 : x[0]));

    [Fact]
    public void EveryChangedByteOfTheTermsIsRefusedOrUsable()
    {
        var rows = Varied.Rows(GamModels.Regression, 60, 1);
        var state = Trainers.Fit(new GamPfsoRegressionTrainer.Options { Pairs = [("Slot 0", "Slot 1")] }, rows).Posterior().State;
        var bytes = PosteriorFormat.Write(state);

        // The terms come last, before a checksum of four bytes.
        var start = PosteriorFormat.Write(state with { Additive = null }).Length - 5;
        var refused = 0;
        for (var at = start; at < bytes.Length - 4; at++)
        {
            Assert.Throws<InvalidDataException>(() => PosteriorFormat.ReadPosterior(DamageTests.Resealed(bytes[..(at + 4)])));
            foreach (var value in new byte[] { 0, 1, 127, 255 }.Where(value => value != bytes[at]))
            {
                refused += IsRefused(DamageTests.Resealed([.. bytes[..at], value, .. bytes[(at + 1)..]]), rows) ? 1 : 0;
            }
        }

        Assert.InRange(refused, 100, int.MaxValue);
    }

    [Theory]
    [InlineData("a feature with no columns")]
    [InlineData("a pair with no columns")]
    [InlineData("too many steps")]
    public void TermsThatNoFitGivesAreRefused(string fault)
    {
        var state = Trainers.Fit(GamModels.Regression, new Examples([[0f, 5], [1, float.NaN]], [0f, 1], false)).Posterior().State;
        var (design, plan) = (state.Additive!.Design, state.Additive.Plans[0]);
        AdditiveModel Forged(Design own, int[][] parts) => state.Additive with { Design = own, Plans = [plan with { Parts = parts }] };
        var (flag, constant) = (design.Axes[0], design.Axes[1]);
        var empty = new Axis(2, constant.Knots, [1], missingShare: 0, curveCount: 0);
        var forged = fault switch
        {
            "a feature with no columns" => Forged(new Design(3, [flag, constant, empty], [], [], true), [[1], [], []]),
            "a pair with no columns" => Forged(design.With(pairs: [new Pair(flag, constant, 2, [0.5f, 0.5f])]), [[1], [], [1]]),
            _ => Forged(design, [[int.MaxValue], []]),
        };
        Assert.Throws<InvalidDataException>(() => PosteriorFormat.ReadPosterior(PosteriorFormat.Write(state with { Additive = forged })));
    }

    private static bool IsRefused(byte[] payload, Examples rows)
    {
        try
        {
            var posterior = new Posterior(PosteriorFormat.ReadPosterior(payload), () => null);
            if (posterior.State.Additive is not null && posterior.FeatureCount == rows.Width)
            {
                var effects = new Effects(posterior, 0.9);
                Assert.DoesNotContain("NaN", effects.ToString());
                Assert.All(effects.Terms.SelectMany(term => term.Points), point => Assert.False(double.IsNaN(point.Upper)));
                Assert.False(double.IsNaN(posterior.Predict(rows.Row(0)).Upper));
            }

            return false;
        }
        catch (InvalidDataException error)
        {
            Assert.StartsWith("The stored posterior", error.Message);
            return true;
        }
    }
}
