namespace Paper;

/// <summary>One Markdown file, and the plots that it shows.</summary>
internal sealed class Report(string folder, Part part)
{
    private readonly List<string> _blocks = [];

    public void Heading(string text) => _blocks.Add($"## {text}");

    public void Paragraph(string text) => _blocks.Add(text);

    public void List(params string[] items) => _blocks.Add(string.Join('\n', items.Select(item => $"- {item}")));

    public void Table(string[] header, IEnumerable<IEnumerable<string>> rows) =>
        _blocks.Add(string.Join('\n', rows.Prepend(header.Select(_ => "---")).Prepend(header).Select(cells => $"| {string.Join(" | ", cells)} |")));

    public void Figure(string file, string description, params Panel[] panels)
    {
        Plotter.Save(Path.Combine(Directory.CreateDirectory(Path.Combine(folder, "images")).FullName, file), panels);
        _blocks.Add($"![{description}](images/{file})");
    }

    /// <summary>Writes the file, and returns its path.</summary>
    public string Save()
    {
        var path = Path.Combine(folder, $"{part.ToString().ToLowerInvariant()}.md");
        File.WriteAllText(path, string.Join("\n\n", _blocks) + "\n");
        return path;
    }
}
