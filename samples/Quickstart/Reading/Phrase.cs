using System.Globalization;

namespace Quickstart;

/// <summary>Keeps counts, lists and quoted values short enough for one line.</summary>
internal static class Phrase
{
    private const int LongestQuote = 60;
    private const int FigureDigits = 5;

    public static string Number(int count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(int count, string noun) => $"{Number(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>A number of any size, rounded, with an exponent only if it is very large or small.</summary>
    public static string Figure(double value, int digits = FigureDigits)
    {
        var culture = CultureInfo.InvariantCulture;
        return double.Parse(value.ToString($"G{digits}", culture), culture).ToString("G12", culture);
    }

    public static string Estimate(double mean, double margin) =>
        $"{(mean > 0 ? "+" : "")}{Figure(mean, digits: 3)} ± {Figure(margin, digits: 2)}";

    public static string Name(Enum value) => value.ToString().ToLowerInvariant();

    public static string Quote(string text) =>
        text.Length <= LongestQuote ? $"'{text}'" : $"'{text[..LongestQuote]}...'";

    public static string List(IEnumerable<string> items, int most = 6)
    {
        var all = items.ToList();
        return string.Join(", ", all.Take(most)) + (all.Count > most ? $" and {Number(all.Count - most)} more" : "");
    }
}
