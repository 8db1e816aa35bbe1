using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>How finely the features were recorded, which says how easily two values could agree by chance.</summary>
internal static class Resolution
{
    private const int MostRows = 1 << 16;
    private const int MostSlots = 64;

    // Values this many of their smallest steps apart leave nearly all the possible ones unused.
    private const double LeastStepsInGap = 20;

    /// <summary>Whether, among this many rows, some slot is far too fine to tie by chance.</summary>
    public static bool IsFine(RowStore store, int rowCount)
    {
        var wanted = Math.Min(rowCount, MostRows);
        var rows = store.Load(0, shuffled: wanted < store.Count ? wanted : 0);
        var sample = Enumerable.Range(0, Math.Min(rows.Count, wanted));
        return Enumerable.Range(0, Math.Min(store.Width, MostSlots))
            .Any(slot => AreFarApart(sample.Select(i => Variable.ValueAt(slot, rows[i].Values, rows[i].Indices))));
    }

    private static bool AreFarApart(IEnumerable<float> values)
    {
        float[] distinct = [.. values.Where(float.IsFinite).Distinct().Order()];
        double[] gaps = [.. distinct.Zip(distinct.Skip(1), (lower, upper) => (double)upper - lower)];
        return gaps.Length >= LeastStepsInGap && gaps.Median() > LeastStepsInGap * gaps.Min();
    }
}
