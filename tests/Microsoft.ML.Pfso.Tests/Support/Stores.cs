namespace Microsoft.ML.Pfso.Tests;

internal static class Stores
{
    /// <summary>The rows as a trainer would store them.</summary>
    public static RowStore Of(Examples rows)
    {
        var store = new RowStore(rows.Width, 1 << 30, seed: 0);
        for (var i = 0; i < rows.Count; i++)
        {
            store.Add(i, rows.IsBinary ? (2 * rows.Y[i]) - 1 : rows.Y[i], rows.Weights?[i] ?? 1, rows.Row(i), [], new(rows.Exposures?[i] ?? 0, rows.Groups?[i] + 1 ?? 0));
        }

        store.Seal();
        return store;
    }
}
