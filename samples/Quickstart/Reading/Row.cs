namespace Quickstart;

/// <summary>One record of the file, with the line that it starts on.</summary>
internal sealed record Row(int Line, string[] Cells)
{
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

    private bool StartsWith(string prefix) =>
        Cells.Length > 0 && Cells[0].StartsWith(prefix, StringComparison.Ordinal);
}
