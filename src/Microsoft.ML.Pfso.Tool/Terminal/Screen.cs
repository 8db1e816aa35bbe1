using Spectre.Console;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Prints for every command. Text from a file never passes through Spectre's markup.</summary>
internal sealed class Screen(TextWriter output, TextWriter errors, bool isTerminal = false) : IDisposable
{
    private const int ListedTerms = 8;
    private const int LongestName = 40;
    private const int LongestSummary = 160;
    private const int TableWidth = 120;

    public TextWriter Output => output;

    public TextWriter Errors => errors;

    public Progress Progress { get; } = new(errors, isTerminal);

    public static Screen OfConsole() => new(Console.Out, Console.Error, !Console.IsErrorRedirected);

    public void Line(string text = "") => Write(output, text);

    public void Error(string text) => Write(errors, text);

    public void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            Line($"Warning: {warning}");
        }
    }

    public void Show(Findings findings)
    {
        foreach (var (topic, text) in findings.Items)
        {
            Show(topic, text);
        }

        Warn(findings.Warnings);
    }

    public void Show(string topic, string text) => Line($"{topic,-10} {text}");

    /// <summary>Lists a model's strongest terms or weights.</summary>
    public void ShowEffects(FittedModel model, Explanation explanation)
    {
        var terms = explanation.Terms.Take(ListedTerms).ToList();
        var width = Math.Min(terms.Max(term => (int?)term.Title.Length) ?? 0, LongestName);
        Line($"{model.Summary.Trainer}'s strongest effects on {model.ScoreName}, with {FittedModel.LevelName} bands:");
        foreach (var (title, term) in terms.Select(term => (term.Title.PadRight(width), term)))
        {
            var summary = term.Summary.Length <= LongestSummary ? term.Summary : $"{term.Summary[..LongestSummary]}...";
            Line($"  {title} {Phrase.Figure(term.Importance, digits: 3),8}  {summary}");
        }
    }

    /// <summary>Prints a table whose first column is names, and whose others are figures.</summary>
    public void ShowTable(string[] headings, IEnumerable<string[]> rows)
    {
        var table = new Spectre.Console.Table().AddColumn(headings[0]);
        Array.ForEach(headings[1..], heading => table.AddColumn(heading, column => column.RightAligned()));
        foreach (var cells in rows)
        {
            table.AddRow(cells.Select(cell => new Text(cell)));
        }

        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(output),
            Ansi = AnsiSupport.No,

            // The enrichers turn escape codes back on under a CI server.
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        console.Profile.Width = TableWidth;
        Progress.Clear();
        console.Write(table);
    }

    public void Dispose() => Progress.Dispose();

    private void Write(TextWriter writer, string text)
    {
        Progress.Clear();
        writer.WriteLine(PlainText.Of(text));
    }
}
