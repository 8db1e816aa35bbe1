namespace Microsoft.ML.Pfso.Tool;

/// <summary>One record of the file.</summary>
internal sealed class Row(long line, string[] typed)
{
    /// <summary>The line that it starts on.</summary>
    public long Line => line;

    /// <summary>Its place among the rows of data, from 0.</summary>
    public long Index { get; set; }

    /// <summary>The cells as the file has them.</summary>
    public string[] Typed => typed;

    /// <summary>The same, after <see cref="Cell.Clean"/>.</summary>
    public string[] Cells => field ??= Array.TrueForAll(typed, cell => ReferenceEquals(Cell.Clean(cell), cell))
        ? typed
        : Array.ConvertAll(typed, Cell.Clean);

    /// <summary>Whether a quote stands where CSV allows none.</summary>
    public bool HasStrayQuote { get; init; }

    /// <summary>Whether a stray quote has drawn later lines into this record.</summary>
    public bool HasOpenQuote { get; init; }

    /// <summary>Whether the first cell was in quotes. Only a file that is separated by spaces records this.</summary>
    public bool StartsWithQuote { get; init; }

    public int FilledCells => Cells.Count(cell => cell.Length > 0);

    /// <summary>The number of cells without the empty ones at the end.</summary>
    public int UsedWidth => Array.FindLastIndex(Cells, cell => cell.Length > 0) + 1;

    public bool IsEmpty => UsedWidth == 0;

    public bool IsComment => StartsWith("//") || StartsWith("```") || StartsWith("sep=");

    /// <summary>Whether this may be a comment. A header, or a value such as #N/A, can start so too.</summary>
    public bool StartsWithHash => StartsWith("#");

    public bool Fits(int width) => Cells.Length >= width && UsedWidth <= width;

    /// <summary>How many of some names are among its cells. A number may be a position, and does not count.</summary>
    public int CountNames(IReadOnlySet<string> cleanNames) =>
        Cells.Count(cell => cleanNames.Contains(cell) && !Numbers.IsNumber(cell));

    private bool StartsWith(string prefix) =>
        Cells.Length > 0 && Cells[0].StartsWith(prefix, StringComparison.Ordinal);
}
