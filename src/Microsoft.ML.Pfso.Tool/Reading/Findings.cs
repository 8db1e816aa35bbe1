namespace Microsoft.ML.Pfso.Tool;

/// <summary>What the reader inferred and what it left out, worded for the user.</summary>
internal sealed class Findings
{
    private readonly List<(string Topic, string Text)> _items = [];

    public IReadOnlyList<(string Topic, string Text)> Items => _items;

    /// <summary>What may make the result wrong.</summary>
    public List<string> Warnings { get; } = [];

    public void Add(string topic, string text) => _items.Add((topic, text));

    public void AddSkipped(LineTally lines)
    {
        if (lines.Count > 0)
        {
            Add("Skipped", lines.ToString());
        }
    }
}

/// <summary>Counts the rows of some kind, and remembers where the first few are.</summary>
internal sealed class LineTally(string kind, string? plural = null)
{
    private const int Listed = 6;

    private readonly List<long> _first = [];

    public long Count { get; private set; }

    public static LineTally Of(string kind, IEnumerable<Row> rows, string? plural = null)
    {
        var tally = new LineTally(kind, plural);
        foreach (var row in rows)
        {
            tally.Add(row.Line);
        }

        return tally;
    }

    public void Add(long line)
    {
        if (Count++ < Listed)
        {
            _first.Add(line);
        }
    }

    public override string ToString()
    {
        var rest = Count > Listed ? $" and {Phrase.Number(Count - Listed)} more" : "";
        var rows = Count > 1 && plural is not null ? $"{Phrase.Number(Count)} {plural}" : Phrase.Count(Count, kind);
        return $"{rows}, at line {string.Join(", ", _first)}{rest}";
    }
}
