namespace Quickstart;

/// <summary>Answers to what a file may leave open. Whatever is null is inferred.</summary>
internal sealed record ReadOptions
{
    /// <summary>The name of the label column, or its position from 1.</summary>
    public string? Label { get; init; }

    /// <summary>The names or positions of columns that hold categories, even where these look like numbers.</summary>
    public IReadOnlyList<string> TextColumns { get; init; } = [];

    public LearningTask? Task { get; init; }

    public bool? HasHeader { get; init; }

    public Separator? Separator { get; init; }

    public DecimalMark? DecimalMark { get; init; }

    /// <summary>The name or number of the code page of a file without a byte-order mark.</summary>
    public string? Encoding { get; init; }
}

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
