using System.Text.RegularExpressions;

namespace Quickstart;

internal static partial class PlainText
{
    [GeneratedRegex(@"[\p{Cc}\p{Zl}\p{Zp}\u202A-\u202E\u2066-\u2069]")]
    private static partial Regex Controls { get; }

    /// <summary>Spells out the characters that a terminal would obey, such as escape codes, line breaks and changes of direction.</summary>
    public static string Of(string text) => Controls.Replace(text, control => $"\\u{(int)control.Value[0]:X4}");
}
