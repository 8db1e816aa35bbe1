namespace Microsoft.ML.Pfso.Tests;

public class RowCacheTests
{
    // Rows far shorter than a claimed stretch, about as long, a good part of a page, and longer than a page.
    [Theory]
    [InlineData(3, 80_000)]
    [InlineData(2044, 300)]
    [InlineData(100_000, 7)]
    [InlineData(300_000, 3)]
    public void RowsComeBackAsWrittenAcrossPagesAndAfterClearing(int width, int count)
    {
        using var cache = new RowCache(width);
        var values = new float[width];
        foreach (var first in new[] { 1, 2 })
        {
            cache.Clear();
            for (var i = 0; i < count; i++)
            {
                Array.Fill(values, first + i);
                Row.Write(cache.Append(Row.LengthOf(width, width, hasContext: false)), i, label: 1, weight: 1, values, [], context: default);
            }

            Assert.All(Enumerable.Range(0, count), i =>
                Assert.True(cache[i].Number == i && cache[i].Count == width && !cache[i].Values.ContainsAnyExcept(first + i)));
        }
    }
}
