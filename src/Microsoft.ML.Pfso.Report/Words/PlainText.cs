using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Report;

internal static partial class PlainText
{
    [GeneratedRegex(
        """
        [\p{Cc}\p{Zl}\p{Zp}\u202A-\u202E\u2066-\u2069\uFFFE\uFFFF]
        | [\uD800-\uDBFF](?![\uDC00-\uDFFF]) | (?<![\uD800-\uDBFF])[\uDC00-\uDFFF]  # half a surrogate pair
        """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Controls { get; }

    /// <summary>
    /// Spells out what a terminal or a browser would obey or refuse, such as escape codes and changes of direction.
    /// </summary>
    public static string Of(string text) => Controls.Replace(text, control => $"\\u{(int)control.Value[0]:X4}");
}
