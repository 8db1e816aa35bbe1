using System.Buffers;
using System.Collections.Frozen;
using System.Text;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>The spelling of one cell.</summary>
internal static partial class Cell
{
    private static readonly FrozenSet<string> MissingMarks = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        [
            "", "?", "NA", "N/A", "<NA>", "NaN", "NaT", "null", "\\N",
            "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!",
        ]);

    // Among words these are categories: think of the labels + and -.
    private static readonly FrozenSet<string> MissingNumberMarks = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        [
            "-", "--", "–", "—", ".", "none", "0000-00-00", "0000-00-00 00:00:00",
            "inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "∞", "-∞",
        ]);

    private static readonly SearchValues<char> Printable =
        SearchValues.Create([.. Enumerable.Range(' ', '~' - ' ' + 1).Select(code => (char)code)]);

    [GeneratedRegex(@"[\s\0\uFEFF\uFFFE\uFFFF\u200B]+")]
    private static partial Regex Blanks { get; }

    /// <summary>Gives one spelling to text that differs only in spacing, letter width or stored accents.</summary>
    public static string Clean(string text) =>
        IsClean(text) ? text : Blanks.Replace(text, " ").Normalize(NormalizationForm.FormKC).Trim();

    /// <summary>What two spellings of one category share: letter case and a final full stop do not count.</summary>
    public static string Category(string cell) => (cell is [_, .., '.'] ? cell[..^1] : cell).ToUpperInvariant();

    /// <summary>Whether a clean cell is the same name as one that was typed.</summary>
    public static bool IsNamed(string cell, string name) =>
        cell.Equals(Clean(name), StringComparison.OrdinalIgnoreCase);

    // NaT is also a name, which only this spelling rules out.
    public static bool IsMissing(string cell) => MissingMarks.Contains(cell) && cell is not ("Nat" or "nat" or "NAT");

    public static bool IsMissingNumber(string cell) => IsMissing(cell) || MissingNumberMarks.Contains(cell);

    private static bool IsClean(ReadOnlySpan<char> text) =>
        !text.ContainsAnyExcept(Printable) && text is not ([' ', ..] or [.., ' ']) && text.IndexOf("  ") < 0;
}
