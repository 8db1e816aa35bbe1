using System.Collections.Frozen;
using System.Text;
using System.Text.RegularExpressions;

namespace Quickstart;

/// <summary>The spelling of one cell.</summary>
internal static partial class Cell
{
    private static readonly FrozenSet<string> MissingMarks = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        ["", "?", "NA", "N/A", "<NA>", "NaN", "null", "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"]);

    // Among words these are categories: think of the labels + and -.
    private static readonly FrozenSet<string> MissingNumberMarks = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        ["-", ".", "none", "inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "∞", "-∞"]);

    [GeneratedRegex(@"[\s\0\uFEFF\uFFFE\u200B]+")]
    private static partial Regex Blanks { get; }

    /// <summary>Gives one spelling to text that differs only in spacing, character width or how accents are stored.</summary>
    public static string Clean(string text) => Blanks.Replace(text, " ").Normalize(NormalizationForm.FormKC).Trim();

    /// <summary>What two cells share when they name the same category: letter case and a final full stop do not count.</summary>
    public static string Category(string cell) => (cell is [_, .., '.'] ? cell[..^1] : cell).ToUpperInvariant();

    public static bool IsMissing(string cell) => MissingMarks.Contains(cell);

    public static bool IsMissingNumber(string cell) => IsMissing(cell) || MissingNumberMarks.Contains(cell);
}
