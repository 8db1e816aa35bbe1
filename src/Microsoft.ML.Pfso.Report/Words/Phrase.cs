using System.Globalization;
using System.Text.Json;

namespace Microsoft.ML.Pfso.Report;

/// <summary>Keeps counts, lists and quoted values short enough for one line.</summary>
internal static class Phrase
{
    private const int LongestQuote = 60;
    private const int FigureDigits = 5;

    private static CultureInfo Culture => CultureInfo.InvariantCulture;

    public static string Number(long count) => count.ToString("N0", Culture);

    public static string Count(long count, string noun) => $"{Number(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>A number of any size, rounded, with an exponent only if it is very large or small.</summary>
    public static string Figure(double value, int digits = FigureDigits) =>
        (double.Parse(value.ToString($"G{digits}", Culture), Culture) + 0).ToString("G12", Culture);

    /// <summary>With enough digits that a share near 0 or 1 does not pass for either.</summary>
    public static string Percent(double share) => Math.Min(share, 1 - share) switch
    {
        > 0 and < 0.001 => share < 0.5 ? "under 0.1%" : "over 99.9%",
        > 0 and < 0.02 => share.ToString("0.0%", Culture),
        _ => share.ToString("0%", Culture),
    };

    public static string Name(Enum value) => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    public static string Quote(string text) =>
        text.Length <= LongestQuote ? $"'{text}'" : $"'{text[..LongestQuote]}...'";

    public static string List(IEnumerable<string> items, int most = 6)
    {
        var all = items.ToList();
        return string.Join(", ", all.Take(most)) + (all.Count > most ? $" and {Number(all.Count - most)} more" : "");
    }
}
