using Microsoft.ML.Data;
using static Microsoft.ML.Pfso.Tests.GamModels;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>What ML.NET's own tools for trees make of the model.</summary>
public class StockExplanationTests
{
    [Fact]
    public void EachFeatureOfAProductGetsItsShareOfTheWeight()
    {
        var rows = new Surface(random => Surface.Evenly(random, 3), x => x[0] * x[1]).Rows(Regression, 3000, 1);
        VBuffer<float> weights = default;
        new MLContext(0).Regression.Trainers.GamPfso().Fit(rows.View()).Model.GetFeatureWeights(ref weights);
        Close.Within([1, 1, 0], weights.DenseValues().Select(weight => (double)weight), 0.15);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.5)]
    public void FeatureContributionsHaveTheRightSignAsOftenAsFastTrees(double pairSize)
    {
        double Part(float[] x, int slot) => Surface.Curves[slot](x[slot]) + (slot > 0 ? pairSize * x[1] * x[2] / 2 : 0);
        var surface = Surface.Known with { Truth = x => Part(x, 0) + Part(x, 1) + Part(x, 2) };
        var rows = surface.Rows(Regression, 4000, 1);
        var ml = new MLContext(0);
        double WrongShare(IEstimator<ITransformer> step, ITransformer model)
        {
            var scored = model.Transform(rows.Take(0, 500).View());
            var parts = step.Fit(scored).Transform(scored).GetColumn<float[]>("FeatureContributions").ToArray();
            return parts.SelectMany((own, i) => Enumerable.Range(0, 3).Select(slot => own[slot] * Part(rows.Row(i), slot) < 0 ? 1 : 0)).Average();
        }

        var (ours, stock) = (ml.Regression.Trainers.GamPfso().Fit(rows.View()), ml.Regression.Trainers.FastTree().Fit(rows.View()));
        var ofOurs = WrongShare(ml.Transforms.CalculateFeatureContribution(ours, normalize: false), ours);
        Close.AtMost(WrongShare(ml.Transforms.CalculateFeatureContribution(stock, normalize: false), stock), ofOurs);
    }
}
