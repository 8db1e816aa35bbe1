using System.Text.RegularExpressions;
using CsCheck;

namespace Microsoft.ML.Pfso.Tests;

[Trait("Suite", "Conformance")]
public class InvarianceTests
{
    private static readonly Gen<float> AnyFinite = Gen.OneOf(
        Gen.Single.Where(float.IsFinite), Gen.Single[-3, 3], Gen.Int[0, 4].Select(k => new[] { 0, 1, float.MaxValue, float.MinValue, float.Epsilon }[k]));

    [Theory]
    [ClassData(typeof(AllTrainers))]
    [Trait("Size", "Long")]
    public void OrderScaleAndStorageChangeNothingBeyondNoise(string name) => Gen.Select(Gen.Int[0, 1000], Gen.Int[2, 5], Gen.Single[-12, 12]).Check(2, given =>
    {
        var (seed, width, power) = given;
        var rows = Simulated.Rows(Simulated.Weights(width, seed), 1000, seed, Trainers.IsBinary(name), correlation: 0.3).Map((x, _) => [.. x.Select((value, j) => j == 1 && value < 0.5 ? 0 : value)]);
        var model = Trainers.Fit(name, rows);

        // The noise is how far other seeds move the same fit.
        var losses = Enumerable.Range(1, 6).Select(other => Trainers.Create(name, ml: new MLContext(other)).Fit(rows.View()).LossOn(rows)).ToArray();
        var noise = Math.Max(4 * (losses.Max() - losses.Min()), 0.002 * losses.Average());
        void AssertSame(Examples changed) => Assert.Equal(losses.Average(), Trainers.Fit(name, changed).LossOn(changed), noise);

        AssertSame(rows.SortedByLabel());
        AssertSame(rows.Map((x, _) => [.. Enumerable.Reverse(x)]));
        AssertSame(rows.Map((x, _) => [-x[0] * MathF.Pow(10, power), x[1] * MathF.Pow(10, -power), .. x[2..]]));
        Assert.Equal(model.Parameters(), Trainers.Fit(name, rows.Sparse()).Parameters());
    });

    [Fact]
    public void MostlyZeroRowsGiveOneModelHoweverTheyAreStored()
    {
        var sparse = Simulated.SparseRows(60, 1000, 4, 1).Map((x, i) => [.. x, 2000 + (i % 7), i % 5 == 0 ? 0 : 1]).Sparse();
        Assert.All(["RbPfso", "RbPfsoDiagonal", "KfIpm"], name => Assert.Equal(Trainers.Fit(name, sparse.Map((x, _) => x)).Weights(), Trainers.Fit(name, sparse).Weights()));
        Close.Relative(Peers.Lbfgs(new MLContext(0), l2: 1, centred: true).Fit(sparse.View()).LossOn(sparse), Trainers.Fit("RbPfso", sparse).LossOn(sparse), 0.03);
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void AnyFiniteInputGivesAFiniteModelOrAClearError(string name) =>
        Gen.Select(AnyFinite.Array[5].Array[1, 40], Gen.Int[0, 3], Gen.Int[0, 3]).Check(Property.Trials, given =>
        {
            var (cells, weighting, pick) = given;
            float[]? weights = weighting < 2 ? null : [.. cells.Select(row => Math.Min(Math.Abs(row[1]), weighting == 2 ? 1e10f : float.MaxValue))];
            var rows = new Examples(cells.Select(row => row[2..]), cells.Select(row => row[0]), Trainers.IsBinary(name)) { Weights = weights };
            Loss?[] losses = rows.IsBinary ? [null, null, Losses.Hinge, Losses.ZeroOne] : [null, null, Losses.Huber, Losses.Quantile(0.9)];
            var options = Trainers.Options(name, losses[pick]).WithFewParticles();
            ITransformer model;
            try
            {
                model = Trainers.Fit(options, rows);
            }
            catch (InvalidOperationException error)
            {
                Assert.True(Regex.IsMatch(error.Message, @"weight 0|A weight counts rows|the value -?\d.* which a Single cannot hold"), error.Message);
                return;
            }

            Assert.All(model.Parameters(), weight => Assert.True(double.IsFinite(weight)));
            Assert.DoesNotContain(float.NaN, Scores.Of(model, new Examples([new float[3]], [0f], rows.IsBinary)).Probability);
            Assert.True(model.Summary().RowsUsed > 0);
            if (Trainers.IsAdditive(name))
            {
                var stored = new Posterior(PosteriorFormat.ReadPosterior(PosteriorFormat.Write(model.Posterior().State)), () => null);
                Assert.All(new Effects(stored, 0.9).Terms.SelectMany(term => term.Points), point => Assert.True(double.IsFinite(point.Upper - point.Lower)));
                return;
            }

            Assert.All(name is "Ipm" or "Adaline" ? [] : model.Posterior().GetWeights(), weight => Assert.True(double.IsFinite(weight.StandardError)));
        });
}
