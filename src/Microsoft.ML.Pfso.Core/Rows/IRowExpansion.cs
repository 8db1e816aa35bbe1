namespace Microsoft.ML.Pfso;

/// <summary>Turns a row's features into the columns that a model is linear in. Any thread may call it.</summary>
internal interface IRowExpansion
{
    int ColumnCount { get; }

    /// <summary>Whether every row has every column, and so needs no indices.</summary>
    bool IsDense { get; }

    /// <summary>Writes a row's columns, and returns how many it wrote.</summary>
    /// <param name="values">The row's features, which may be NaN.</param>
    /// <param name="slots">Their slots, unless the row is dense.</param>
    /// <param name="columns">Room for all the columns.</param>
    /// <param name="indices">Room for their indices.</param>
    int Expand(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<float> columns, Span<int> indices);
}
