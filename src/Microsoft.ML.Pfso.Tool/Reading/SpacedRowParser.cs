using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Splits lines at runs of spaces and tabs, where a CSV parser would find an empty cell at each.</summary>
internal static partial class SpacedRowParser
{
    /// <summary>A cell in quotes, within which a quote is doubled or follows a backslash; or else a word.</summary>
    [GeneratedRegex("""
        "(?<quoted>(?:""|\\"|[^"])*)"(?![^ \t])|[^ \t]+
        """)]
    private static partial Regex Token { get; }

    public static IEnumerable<Row> Parse(IEnumerable<string> lines) =>
        lines.Select((line, index) => Split(line.Trim(), index + 1));

    /// <summary>R's write.table starts each row with its name, and has no heading above those names.</summary>
    public static List<Row> WithHeadingForRowNames(List<Row> rows)
    {
        if (rows is not [var header, var first, ..] || first.Cells.Length != header.Cells.Length + 1)
        {
            return rows;
        }

        var isWrittenByR = header.StartsWithQuote && first.StartsWithQuote && !header.Cells.Any(Numbers.IsNumber);
        return isWrittenByR ? [new Row(header.Line, ["row", .. header.Typed]), .. rows[1..]] : rows;
    }

    private static Row Split(string line, int number)
    {
        // A comment stays in one piece, or it would pass as a row whenever it had as many words as the table has cells.
        if (line.StartsWith("# ", StringComparison.Ordinal))
        {
            return new Row(number, [line]);
        }

        var tokens = Token.Matches(line);
        var hasOpenQuote = tokens.Any(token => token.Value[0] == '"' && !token.Groups["quoted"].Success);
        return new Row(number, [.. tokens.Select(CellOf)])
        {
            StartsWithQuote = line.StartsWith('"'),
            HasStrayQuote = hasOpenQuote,
            HasOpenQuote = hasOpenQuote,
        };
    }

    private static string CellOf(Match token)
    {
        var quoted = token.Groups["quoted"];
        return quoted.Success ? quoted.Value.Replace("\"\"", "\"").Replace("\\\"", "\"") : token.Value;
    }
}
