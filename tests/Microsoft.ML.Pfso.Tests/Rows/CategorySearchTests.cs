namespace Microsoft.ML.Pfso.Tests;

public class CategorySearchTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void NeighbouringCategoriesAreToldApartFromEachOtherAndFromFlags(bool dropsFirstLevels)
    {
        var random = Seeds.Scrambled(1);
        var skipped = dropsFirstLevels ? 1 : 0;
        IEnumerable<float> OneHot(int levels, int level) => Enumerable.Range(skipped, levels - skipped).Select(k => k == level ? 1f : 0);
        float[] Row() => [random.NextSingle(), random.Next(50) / 49, .. OneHot(300, random.Next(300)), .. OneHot(5, random.Next(5)), random.Next(2)];

        Assert.Equal([new(2, 300 - skipped), new(302 - skipped, 5 - skipped)], Find(5000, Row).Select(found => found with { Coverage = 1 }));
    }

    [Theory]
    [InlineData(30, 0.3, 10)]
    [InlineData(1000, 0.1, 100)]
    [InlineData(1000, 0.002, 3000)]
    public void IndependentFlagsAreNoCategory(int rows, double share, int width)
    {
        var random = Seeds.Scrambled(2);
        Assert.Empty(Find(rows, () => [.. Enumerable.Range(0, width).Select(_ => random.NextDouble() < share ? 1f : 0)]));
    }

    private static Category[] Find(int rows, Func<float[]> draw)
    {
        using var store = Stores.Of(new Examples(Enumerable.Range(0, rows).Select(_ => draw()), new float[rows]));
        return CategorySearch.Find(store, known: []);
    }
}
