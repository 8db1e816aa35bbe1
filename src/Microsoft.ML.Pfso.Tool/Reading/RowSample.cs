namespace Microsoft.ML.Pfso.Tool;

/// <summary>
/// All of a file's rows if they fit a budget, and otherwise a fair sample of them in the file's order. It also keeps
/// the first row with each of a column's first few values, so that a rare class is not missed.
/// </summary>
internal sealed class RowSample(int width, long budget)
{
    private const long MostBytes = 64 << 20;
    private const int ShareOfMemory = 8;
    private const int BytesPerRow = 100;
    private const int BytesPerCell = 32;
    private const int WitnessedValues = 12;
    private const int MostWitnesses = 500;

    private readonly HashSet<string>[] _values = [.. Enumerable.Range(0, width).Select(_ => new HashSet<string>())];
    private readonly List<(Row Row, double Draw)> _kept = [];
    private double _share = 1;
    private long _bytes;
    private int _witnesses;

    public static long UsualBudget =>
        Math.Min(MostBytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / ShareOfMemory);

    public bool IsWhole => _share == 1;

    public IEnumerable<Row> Rows => _kept.Select(kept => kept.Row);

    public void Add(Row row)
    {
        var draw = IsWitness(row) ? -1 : Draws.For((ulong)row.Line);
        if (draw < _share)
        {
            _kept.Add((row, draw));
            _bytes += draw < 0 ? 0 : BytesOf(row);
        }

        while (_bytes > budget)
        {
            _share /= 2;
            _kept.RemoveAll(kept => kept.Draw >= _share);
            _bytes = _kept.Sum(kept => kept.Draw < 0 ? 0 : BytesOf(kept.Row));
        }
    }

    private static long BytesOf(Row row) => BytesPerRow + row.Typed.Sum(cell => BytesPerCell + (2L * cell.Length));

    private bool IsWitness(Row row)
    {
        var isNew = false;
        for (var column = 0; column < width && _witnesses < MostWitnesses; column++)
        {
            isNew |= _values[column].Count < WitnessedValues && _values[column].Add(row.Cells[column]);
        }

        _witnesses += isNew ? 1 : 0;
        return isNew;
    }
}
