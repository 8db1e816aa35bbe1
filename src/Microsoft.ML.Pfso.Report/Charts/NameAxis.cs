using System.Globalization;
using System.Text;
using OxyPlot;
using OxyPlot.Axes;

namespace Microsoft.ML.Pfso.Report;

/// <summary>An axis with a name at each whole number. A long one is shortened; the page lists it in full.</summary>
internal sealed class NameAxis
{
    // Widths are in halves of an em, which is about one Latin letter.
    private const int Widest = 24;
    private const double HalfEm = 0.58 * Chart.FontSize;
    private const int FirstWideLetter = 0x1100;
    private const int TickRoom = 14;
    private const int LineHeight = Chart.FontSize + 3;

    private readonly string[] _names;

    public NameAxis(IEnumerable<string> names) => _names = [.. names.Select(Shown)];

    /// <summary>The room that the widest name takes. OxyPlot itself measures only Latin letters.</summary>
    public double Room => (HalfEm * _names.Max(WidthOf)) + TickRoom;

    public LinearAxis Upright(double length, bool runsDown)
    {
        var axis = Create(AxisPosition.Left, length, LineHeight);
        (axis.StartPosition, axis.EndPosition) = runsDown ? (1, 0) : (0, 1);
        return axis;
    }

    public LinearAxis Level(double length, bool isTurned)
    {
        var axis = Create(AxisPosition.Bottom, length, isTurned ? LineHeight : Room);
        axis.Angle = isTurned ? -90 : 0;
        return axis;
    }

    private static int WidthOf(string text) => new StringInfo(text).LengthInTextElements
        + text.EnumerateRunes().Count(letter => letter.Value >= FirstWideLetter || Rune.IsUpper(letter));

    private static string Shown(string name)
    {
        // OxyPlot would take ^{ and _{ for the start of a superscript or subscript.
        var text = new StringInfo(PlainText.Of(name).Replace("^{", "^\u2060{").Replace("_{", "_\u2060{"));
        var (shown, length) = (text.String, text.LengthInTextElements);

        // The middle goes, since levels often differ only at their ends.
        for (var kept = Math.Min(length, Widest) / 2; WidthOf(shown) > Widest && kept > 0; kept--)
        {
            shown = $"{text.SubstringByTextElements(0, kept)}…{text.SubstringByTextElements(length - kept)}";
        }

        return shown;
    }

    private LinearAxis Create(AxisPosition position, double length, double roomForOne) => new()
    {
        Position = position,
        Minimum = -0.5,
        Maximum = _names.Length - 0.5,
        MajorStep = Math.Ceiling(_names.Length * roomForOne / length),
        MinorStep = 1,
        MinorTickSize = 0,
        TicklineColor = Chart.Faint,
        MajorGridlineStyle = LineStyle.None,
        LabelFormatter = place => _names.ElementAtOrDefault((int)Math.Round(place)) ?? "",
    };
}
