namespace Microsoft.ML.Pfso;

/// <summary>
/// Turns a row's features, which may be NaN, into the columns that a model is linear in. Any thread may call it.
/// </summary>
internal interface IRowExpansion
{
    int ColumnCount { get; }

    /// <summary>How many of the first columns every row has. They are the head, and the rest are mostly 0.</summary>
    int DenseCount { get; }

    /// <summary>Writes the heads of the rows at some positions.</summary>
    void WriteHead(RowCache rows, ReadOnlySpan<int> positions, Tile tile);

    /// <summary>Writes a row's columns beyond the head in rising order, and returns how many.</summary>
    /// <param name="values">The row's features.</param>
    /// <param name="slots">Their slots, unless the row is dense.</param>
    /// <param name="columns">Room for all the columns.</param>
    /// <param name="indices">Room for their indices.</param>
    int WriteRest(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<float> columns, Span<int> indices);
}
