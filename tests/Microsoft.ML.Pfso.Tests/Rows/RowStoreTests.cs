namespace Microsoft.ML.Pfso.Tests;

public class RowStoreTests
{
    private const int Width = 40;
    private const int Count = 20_000;

    // The rows take several pages, and the smaller budget sends them through a file.
    [Theory]
    [InlineData(1 << 30)]
    [InlineData(1 << 18)]
    public void ASplitDividesEachRowsWeightAndLeavesTheStoreWhole(long budget)
    {
        using var store = Numbered(budget, sign: 1);
        using (var chosen = store.NewLike())
        using (var rest = store.NewLike())
        {
            store.Split(Workers.Single, (in row) => ShareOf(row.Number), chosen, rest);
            AssertHolds(chosen, ShareOf);
            AssertHolds(rest, number => 1 - ShareOf(number));
        }

        // This would write over any page that a borrower had given back to the pool.
        using var other = Numbered(budget, sign: -1);
        AssertHolds(store, _ => 1);
    }

    [Fact]
    public void ASplitCopiesNoWholeRowThatIsInMemory()
    {
        using var store = Numbered(1 << 30, sign: 1);
        using var chosen = store.NewLike();
        using var rest = store.NewLike();
        store.Split(Workers.Single, (in _) => 1, chosen, rest);

        Assert.True(chosen.Load(0, shuffled: 0)[0].Memory.Overlaps(store.Load(0)[0].Memory));
    }

    private static float ShareOf(long number) => (number % 3) switch { 0 => 1, 1 => 0, _ => 0.25f };

    private static RowStore Numbered(long budget, int sign)
    {
        var store = new RowStore(Width, budget, seed: 0);
        var values = new float[Width];
        for (var i = 0; i < Count; i++)
        {
            Array.Fill(values, sign * i);
            store.Add(i, label: 1, weight: 2, values, []);
        }

        store.Seal();
        return store;
    }

    private static void AssertHolds(RowStore store, Func<long, float> shareOf)
    {
        var weights = new float[Count];
        store.ForEach(Workers.Single, (in row) =>
        {
            Assert.False(row.Values.ContainsAnyExcept(row.Number));
            weights[row.Number] += row.Weight;
        });

        Assert.Equal(Enumerable.Range(0, Count).Select(i => 2 * shareOf(i)), weights);
        Assert.Equal(weights.Sum(), store.TotalWeight);
    }
}
