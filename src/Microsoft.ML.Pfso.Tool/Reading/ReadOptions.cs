namespace Microsoft.ML.Pfso.Tool;

/// <summary>Answers to what a file may leave open. Whatever is null is inferred.</summary>
/// <remarks>A column is given by its name, or by its position from 1.</remarks>
internal sealed record ReadOptions
{
    public string? Label { get; init; }

    public string? Group { get; init; }

    public string? Exposure { get; init; }

    /// <summary>The columns that hold categories, even where these look like numbers or dates.</summary>
    public IReadOnlyList<string> TextColumns { get; init; } = [];

    public IReadOnlyList<string> DroppedColumns { get; init; } = [];

    public LearningTask? Task { get; init; }

    public bool? HasHeader { get; init; }

    public Separator? Separator { get; init; }

    public DecimalMark? DecimalMark { get; init; }

    public DateOrder? DateOrder { get; init; }

    /// <summary>The name or number of the code page of a file without a byte-order mark.</summary>
    public string? Encoding { get; init; }

    /// <summary>How the file that trained a model looked, when this one is read for that model.</summary>
    public Layout? Trained { get; init; }

    /// <summary>The memory for rows. A file that needs more is read again for each pass.</summary>
    public long SampleBytes { get; init; } = RowSample.UsualBudget;

    /// <summary>Names that only a header would hold.</summary>
    public IEnumerable<string> Headings => Trained?.Headings
        ?? new[] { Label, Group, Exposure }.OfType<string>().Concat(TextColumns).Concat(DroppedColumns);
}

/// <summary>How a file is laid out. One with no header has no headings.</summary>
internal sealed record Layout(Separator Separator, int Width, string[] Headings);

internal enum Separator
{
    Comma = ',',
    Semicolon = ';',
    Tab = '\t',
    Pipe = '|',
    Space = ' ',
}

internal enum DecimalMark
{
    Point,
    Comma,
}

internal enum DateOrder
{
    DayFirst,
    MonthFirst,
    YearFirst,
}
