using Microsoft.ML.Data;
using Microsoft.ML.Trainers.FastTree;
using static Microsoft.ML.Pfso.Tests.GamModels;

namespace Microsoft.ML.Pfso.Tests;

public class GamCategoryTests
{
    private static readonly Dictionary<string, (double Effect, double Slope)> Towns = new()
    {
        ["Ayr"] = (1, 1),
        ["St. Ives"] = (-1, -1),
        ["Ely"] = (0.5, 0),
        ["Rye"] = (-0.5, 0),
    };

    [Fact]
    public void ACategoryIsOneTermWithAnIntervalForEachLevel()
    {
        var sales = Sales(4000, slopeShare: 0);
        var effects = Fit(sales, new()).Reloaded().Effects();
        Assert.Equal(["Price", "Town"], effects.Terms.Where(term => term.SlotNames.Count == 1).Select(term => term.Name).Order(StringComparer.Ordinal));

        var levels = effects.GetTerm("Town").Points;
        var mean = sales.Average(sale => Towns[sale.Town].Effect);
        Assert.Equal(Towns.Keys.Order(StringComparer.Ordinal), levels.Select(level => level.Level).Order(StringComparer.Ordinal));
        Assert.All(levels, level => Assert.Equal(Towns[level.Level!].Effect - mean, level.Mean, 0.12));
        Assert.All(levels, level => Assert.Equal(sales.Average(sale => sale.Town == level.Level ? 1 : 0), level.Share, 1e-4));

        // A level's mean less the mean of all four has variance 3 / n.
        Assert.All(levels, level => Close.Relative(1.645 * Math.Sqrt(3.0 / sales.Length), level.Upper - level.Mean, 0.15));
        Assert.Matches("at St. Ives to .* at Ayr$", effects.GetTerm("Town").Summary);
        Assert.Throws<InvalidOperationException>(() => effects.GetTerm("Town").At(1));
    }

    [Fact]
    public void ALevelsSlotStillHasATerm()
    {
        var effects = Fit(Sales(4000, slopeShare: 0), new()).Effects();
        double Rise(string slot) => effects.GetTerm(slot).Points[1].Mean - effects.GetTerm(slot).Points[0].Mean;
        Assert.Equal([0f, 1], effects.GetTerm("Town.Ayr").Points.Select(point => point.Value));
        Assert.Equal(2, Rise("Town.Ayr") - Rise("Town.St. Ives"), 0.2);
    }

    [Fact]
    public void ACategoryJoinsAPairWhole()
    {
        var sales = Sales(4000, slopeShare: 1);
        var model = Fit(sales, new());
        var effects = model.Effects();
        Assert.Equal(["Price × Town"], model.PairNames());
        Assert.Equal(Math.Sqrt(0.5 * 4 / 3), effects.GetTerm("Town", "Price").Importance, 0.1);
        Close.AtMost(0.1, effects.GetTerm("Town", "Price").Points.Sum(at => at.Share * Math.Abs(at.Mean - (Towns[at.SecondLevel!].Slope * at.Value))));

        // The last sale is in a town that the encoder never saw.
        var scored = model.Transform(new MLContext().Data.LoadFromEnumerable([.. sales[..50], new Sale { Town = "Looe", Price = 1 }]));
        var parts = scored.GetColumn<VBuffer<float>>("Features").Select(row => effects.GetContributions(row).Sum(part => part.Value));
        Close.Within(scored.GetColumn<float>("Score").Select(score => (double)score), parts, 1e-5);
    }

    [Fact]
    public void ACategoryIsNamedByItsColumnInTheOptions()
    {
        Assert.Equal(["Price × Town"], Fit(Sales(500, slopeShare: 0), new() { Pairs = [("Town", "Price")] }).PairNames());
        Assert.Empty(Fit(Sales(2000, slopeShare: 1), new() { StraightSlots = ["Town"] }).PairNames());
    }

    [Fact]
    public void ACategoryWithNoNameIsNamedByItsEndsInTheOptionsToo()
    {
        var rows = new Surface(random => [Surface.Even(random), .. Shapes.OneHot(random.Next(4), 4)], x => x[0] + x[1]).Rows(Regression, 500, 1);
        var model = Trainers.Fit(new GamPfsoRegressionTrainer.Options { Pairs = [("Slot 0", "Slot 1 to Slot 4")] }, rows);
        Assert.Equal(["Slot 0 × Slot 1 to Slot 4"], model.PairNames());
    }

    [Fact]
    public void ManyShopsGiveTheSameModelWithOrWithoutTheAnnotation()
    {
        var shops = Shapes.Shops(seed: 1);
        var rows = shops.Rows(Regression, 10_000, 1);
        var ml = new MLContext(0);
        var data = ml.Data.LoadFromEnumerable(Enumerable.Range(0, rows.Count).Select(rows.Row).Select((x, i) =>
            new Sale { Price = x[0], Size = x[1], Town = $"{x.AsSpan(2).IndexOf(1):D3}", Label = rows.Y[i] }));
        var annotated = ml.Transforms.Categorical.OneHotEncoding("Town", keyOrdinality: Transforms.ValueToKeyMappingEstimator.KeyOrdinality.ByValue)
            .Append(ml.Transforms.Concatenate("Features", "Price", "Size", "Town"))
            .Append(ml.Regression.Trainers.GamPfso())
            .Fit(data).LastTransformer;

        Close.AtMost(0.2, shops.ErrorOf(annotated));
        Close.Relative(shops.ErrorOf(Trainers.Fit(Regression, rows)), shops.ErrorOf(annotated), 0.1);
        Assert.Equal(100, annotated.Effects().GetTerm("Town").Points.Count);
    }

    private static Sale[] Sales(int count, double slopeShare)
    {
        var random = Seeds.Scrambled(count);
        Sale Draw(int _)
        {
            var ((town, (effect, slope)), price) = (Towns.ElementAt(random.Next(Towns.Count)), Surface.Even(random));
            return new Sale { Town = town, Price = price, Label = (float)(effect + ((1 + (slopeShare * slope)) * price) + Surface.Bell(random)) };
        }

        return [.. Enumerable.Range(0, count).Select(Draw)];
    }

    private static TransformerChain<RegressionPredictionTransformer<FastTreeRegressionModelParameters>> Fit(Sale[] sales, GamPfsoRegressionTrainer.Options options)
    {
        var ml = new MLContext(0);
        return ml.Transforms.Categorical.OneHotEncoding("Town")
            .Append(ml.Transforms.Concatenate("Features", "Price", "Town"))
            .Append(ml.Regression.Trainers.GamPfso(options))
            .Fit(ml.Data.LoadFromEnumerable(sales));
    }

    private sealed class Sale
    {
        public string Town { get; set; } = "";

        public float Price { get; set; }

        public float Size { get; set; }

        public float Label { get; set; }
    }
}
