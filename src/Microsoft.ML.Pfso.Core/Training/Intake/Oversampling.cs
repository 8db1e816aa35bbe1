using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Finds a class that was drawn with replacement. A real class thins out to single rows before it is absent from a
/// cell. This one has many rows in a cell or none, though the other classes are as common there as elsewhere.
/// </summary>
internal static class Oversampling
{
    private const int LeastCells = 16;
    private const double MostSingleShare = 0.1;
    private const double LeastAbsentShare = 0.25;
    private const double LeastShareOfOthers = 0.5;

    // Most of its cells hold one real row, so this quantile of their counts is about that row's.
    private const double QuantileOfOneRow = 0.35;

    /// <summary>For each such class, about how many times its rows were given.</summary>
    public static Dictionary<float, double> In(CellTable table)
    {
        var found = new Dictionary<float, double>();
        for (var k = 0; k < table.Labels && table.Labels == table.LabelValues.Length; k++)
        {
            if (CopiesOf(k, table.Cells) is { } copies)
            {
                found[table.LabelValues[k]] = copies;
            }
        }

        return found;
    }

    private static double? CopiesOf(int label, List<Cell> cells)
    {
        var present = cells.FindAll(cell => cell.Counts[label] > 0);
        var absent = cells.FindAll(cell => cell.Counts[label] == 0);
        double Others(List<Cell> some) => some.Average(cell => cell.Rows - cell.Counts[label]);
        var isOversampled = present.Count >= LeastCells
            && absent.Count >= LeastAbsentShare * cells.Count
            && present.Count(cell => cell.Counts[label] == 1) < MostSingleShare * present.Count
            && Others(present) > LeastShareOfOthers * Others(absent);

        return isOversampled ? present.Select(cell => cell.Counts[label]).Quantile(QuantileOfOneRow) : null;
    }
}
