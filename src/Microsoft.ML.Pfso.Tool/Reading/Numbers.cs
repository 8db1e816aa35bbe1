using System.Globalization;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Reads numbers as spreadsheets display them.</summary>
internal static partial class Numbers
{
    private const NumberStyles Plain =
        NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;

    private const NumberStyles Styles =
        NumberStyles.Float | NumberStyles.AllowParentheses | NumberStyles.AllowTrailingSign;

    private const int LongestNumber = 400;

    private static readonly NumberFormatInfo WithComma = new() { NumberDecimalSeparator = "," };

    // .NET accepts a group separator anywhere, and so would read 1,5 as 15.
    [GeneratedRegex(@"(?<![0-9.,])[1-9][0-9]{0,2}([., '’])[0-9]{3}(\1[0-9]{3})*(?![0-9])")]
    private static partial Regex Thousands { get; }

    [GeneratedRegex(@"(?<=^[-+(]?)\p{Sc} ?| ?[\p{Sc}%]$")]
    private static partial Regex Unit { get; }

    [GeneratedRegex(@"(?<=^[-+]?[0-9][0-9.,' ]*)[\p{L}°][\p{L}°/]{0,9}[23]?$")]
    private static partial Regex Word { get; }

    /// <summary>The kg of "72 kg", or nothing.</summary>
    public static string WordAfter(string cell) => Word.Match(cell).Value;

    public static bool IsNumber(string cell) =>
        (Parse(cell, DecimalMark.Point) ?? Parse(cell, DecimalMark.Comma)) is not null;

    /// <summary>Whether most cells that hold anything hold a number.</summary>
    public static bool Prevail(IEnumerable<string> cells) =>
        cells.Where(cell => !Cell.IsMissingNumber(cell)).Sum(cell => IsNumber(cell) ? 1 : -1) > 0;

    public static double? Parse(string cell, DecimalMark mark)
    {
        if (cell.Length > LongestNumber || !cell.AsSpan().ContainsAnyInRange('0', '9'))
        {
            return null;
        }

        var format = mark == DecimalMark.Point ? NumberFormatInfo.InvariantInfo : WithComma;
        return double.TryParse(cell, Plain, format, out var value) ? value : ParseDecorated(cell, mark);
    }

    /// <summary>The number under each decimal mark. It is quick for the cells that most files are made of.</summary>
    public static (double? WithPoint, double? WithComma) ParseBothWays(string cell)
    {
        var withPoint = Parse(cell, DecimalMark.Point);
        var (lastPoint, hasComma) = (cell.LastIndexOf('.'), cell.Contains(','));
        if (!hasComma && lastPoint < 0)
        {
            return (withPoint, withPoint);
        }

        // A point that sets off thousands has just three digits after it.
        var digits = cell.AsSpan(lastPoint + 1);
        digits = digits.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? digits[..end] : digits;
        return (withPoint, hasComma || digits.Length == 3 ? Parse(cell, DecimalMark.Comma) : null);
    }

    private static double? ParseDecorated(string cell, DecimalMark mark)
    {
        var point = mark == DecimalMark.Point ? '.' : ',';
        var text = Unit.Replace(cell.Replace('−', '-'), "");
        if (Thousands.Match(text) is { Success: true } digits && digits.Groups[1].Value is var gap && gap[0] != point)
        {
            text = text.Replace(digits.Value, digits.Value.Replace(gap, ""));
        }

        if (text.Contains(point == '.' ? ',' : '.')
            || !double.TryParse(text.Replace(point, '.'), Styles, CultureInfo.InvariantCulture, out var value))
        {
            return null;
        }

        return cell.EndsWith('%') ? value / 100 : value;
    }
}
