namespace Quickstart;

/// <summary>What the reader inferred and what it left out, worded for the user.</summary>
internal sealed class Findings
{
    private readonly List<(string Topic, string Text)> _items = [];

    public IReadOnlyList<(string Topic, string Text)> Items => _items;

    public void Add(string topic, string text) => _items.Add((topic, text));

    public void AddSkipped(string kind, IReadOnlyCollection<Row> rows)
    {
        if (rows.Count > 0)
        {
            Add("Skipped", $"{Phrase.Count(rows.Count, kind)}, at line {Phrase.List(rows.Select(row => $"{row.Line}"))}");
        }
    }
}
