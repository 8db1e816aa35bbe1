using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A multinomial logistic model of a table's labels on its factors, by iterative proportional fitting.
/// </summary>
internal static class MainEffects
{
    private const int Sweeps = 12;

    /// <summary>What the model expects of each cell and label, when it is fitted to these counts of them.</summary>
    public static double[][] ExpectedIn(CellTable table, double[][] counts)
    {
        var expected = new double[table.Cells.Count][];
        for (var c = 0; c < expected.Length; c++)
        {
            expected[c] = new double[table.Labels];
            Array.Fill(expected[c], TensorPrimitives.Average<double>(counts[c]));
        }

        for (var step = 0; step < Sweeps * table.Factors; step++)
        {
            MatchMargins(table, step % table.Factors, counts, expected);
        }

        return expected;
    }

    private static void MatchMargins(CellTable table, int factor, double[][] counts, double[][] expected)
    {
        var labels = table.Labels;
        var seen = new double[table.LevelsIn(factor) * labels];
        var fitted = new double[seen.Length];
        for (var c = 0; c < expected.Length; c++)
        {
            var cell = table.Cells[c];
            for (int k = 0, at = cell.Levels[factor] * labels; k < labels; k++, at++)
            {
                seen[at] += counts[c][k];
                fitted[at] += expected[c][k];
            }
        }

        for (var c = 0; c < expected.Length; c++)
        {
            var (cell, own, total) = (table.Cells[c], expected[c], 0.0);
            for (int k = 0, at = cell.Levels[factor] * labels; k < labels; k++, at++)
            {
                own[k] *= fitted[at] > 0 ? seen[at] / fitted[at] : 0;
                total += own[k];
            }

            TensorPrimitives.Multiply<double>(own, TensorPrimitives.Sum<double>(counts[c]) / total, own);
        }
    }
}
