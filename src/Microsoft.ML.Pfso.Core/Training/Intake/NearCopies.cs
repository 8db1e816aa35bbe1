using System.Numerics.Tensors;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Looks for rows that are nearly the same, as one subject's repeated measurements are. Each gives its twins' labels
/// away, so an additive model learns the subjects by heart and still seems to predict well.
/// </summary>
internal static class NearCopies
{
    private const int MostRows = 1 << 14;
    private const int MostSlots = 32;
    private const int RowsForSpreads = 256;
    private const int RowsTried = 48;

    // A measurement has this many different values among those rows. In one alone, clusters are just a coarse feature.
    private const int FewestValues = 24;
    private const int FewestMeasurements = 2;

    // A row has twins if, within this many neighbours, the next is this many times as far as the one before. By chance
    // a quarter of the rows do where they all lie on one line, and next to none where they do not.
    private const int MostTwins = 32;
    private const double LeastGap = 5;
    private const double LeastShareWithTwins = 0.6;

    public static IEnumerable<string> Warn(RowStore store)
    {
        var rows = store.Load(0, MostRows);
        var count = Math.Min(rows.Count, MostRows);
        var measurements = count < 2 * RowsTried ? [] : MeasurementsIn(rows);
        if (measurements.Length < FewestMeasurements)
        {
            return [];
        }

        float[] ColumnOf((int Slot, float Spread) own) =>
            [.. Enumerable.Range(0, count).Select(i => ValueOf(rows[i], own.Slot) / own.Spread)];
        var columns = Array.ConvertAll(measurements, ColumnOf);
        var withTwins = Enumerable.Range(0, RowsTried).Count(row => HasTwins(row, columns));
        return withTwins < LeastShareWithTwins * RowsTried ? [] :
        [
            "Most rows are nearly the same as a few others. If they are one subject's repeated measurements, set "
            + "GroupColumnName: otherwise the model learns the subjects by heart, and may do far worse on new ones "
            + "than it reports.",
        ];
    }

    private static float ValueOf(in Row row, int slot) =>
        Variable.ValueAt(slot, row.Values, row.Indices) is var value && float.IsFinite(value) ? value : 0;

    private static (int Slot, float Spread)[] MeasurementsIn(RowCache rows)
    {
        var first = rows[0];
        int[] slots = first.Indices.IsEmpty ? [.. Enumerable.Range(0, first.Count)] : [.. first.Indices];
        var sample = Enumerable.Range(0, Math.Min(rows.Count, RowsForSpreads));
        return
        [
            .. slots.Take(2 * MostSlots)
                .Select(slot => (Slot: slot, Values: sample.Select(i => ValueOf(rows[i], slot)).ToArray()))
                .Where(own => own.Values.Distinct().Count() >= FewestValues)
                .Select(own => (own.Slot, Spread: own.Values.InterquartileRange()))
                .Where(own => own.Spread > 0)
                .Take(MostSlots),
        ];
    }

    /// <summary>Rows that agree exactly are left to the searches for copies and for shared values.</summary>
    private static bool HasTwins(int row, float[][] columns)
    {
        var (squares, gaps) = (new float[columns[0].Length], new float[columns[0].Length]);
        foreach (var column in columns)
        {
            TensorPrimitives.Subtract(column, column[row], gaps);
            TensorPrimitives.MultiplyAdd<float>(gaps, gaps, squares, squares);
        }

        float[] nearest = [.. squares.Order().Take(MostTwins + 2).Skip(1)];
        return nearest[0] > 0 && nearest.Zip(nearest.Skip(1)).Any(two => two.Second > LeastGap * LeastGap * two.First);
    }
}
