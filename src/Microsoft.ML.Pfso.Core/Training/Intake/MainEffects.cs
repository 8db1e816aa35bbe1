namespace Microsoft.ML.Pfso;

/// <summary>
/// A multinomial logistic model of a table's labels on its factors, by iterative proportional fitting.
/// </summary>
internal static class MainEffects
{
    private const int Sweeps = 12;

    /// <summary>For each cell, the number of its rows that the model expects to have each label.</summary>
    public static double[][] ExpectedIn(CellTable table)
    {
        var expected = new double[table.Cells.Count][];
        for (var c = 0; c < expected.Length; c++)
        {
            expected[c] = new double[table.Labels];
            Array.Fill(expected[c], table.Cells[c].Rows / table.Labels);
        }

        for (var step = 0; step < Sweeps * table.Factors; step++)
        {
            MatchMargins(table, step % table.Factors, expected);
        }

        return expected;
    }

    private static void MatchMargins(CellTable table, int factor, double[][] expected)
    {
        var labels = table.Labels;
        var seen = new double[table.LevelsIn(factor) * labels];
        var fitted = new double[seen.Length];
        for (var c = 0; c < expected.Length; c++)
        {
            var cell = table.Cells[c];
            for (int k = 0, at = cell.Levels[factor] * labels; k < labels; k++, at++)
            {
                seen[at] += cell.Counts[k];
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

            for (var k = 0; k < labels; k++)
            {
                own[k] *= cell.Rows / total;
            }
        }
    }
}
