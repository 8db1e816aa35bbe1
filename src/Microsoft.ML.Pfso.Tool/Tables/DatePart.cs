using System.Globalization;
using static System.FormattableString;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>How an additive model follows the passing of time.</summary>
internal enum Trend
{
    Curve,

    /// <summary>
    /// A level for each period. A curve through a series would learn its seasons and each day's weather too, and hold
    /// the last day's for ever.
    /// </summary>
    Steps,

    /// <summary>A line, which carries on beyond the last date.</summary>
    Line,

    /// <summary>A line, and each period's distance from it. A forecast then starts from where the series is.</summary>
    SteppedLine,
}

/// <summary>A feature that is made from a date or a time.</summary>
/// <param name="Name">What the report calls it, after its column.</param>
/// <param name="Formula">In ML.NET's expression language, of the date's ticks t.</param>
/// <param name="Values">The whole numbers that it takes, if it is a place in a cycle.</param>
internal sealed record DatePart(string Name, string Formula, int[] Values)
{

    private const string Days = "(t / 864000000000L)";

    // Howard Hinnant's civil_from_days, in which a year starts in March and an era has 400 years.
    private const string MonthFormula =
        $"with(d = ({Days} + 306) % 146097; with(y = (d - d / 1460 + d / 36524 - d / 146096) / 365; "
        + "single(((5 * (d - 365 * y - y / 4 + y / 100) + 2) / 153 + 2) % 12 + 1)))";

    // Dates that span less than one turn of a cycle cannot tell it from the trend.
    private const int LeastDaysForMonths = 334;
    private const int LeastDaysForWeekdays = 6;

    private const int Periods = 24;

    private static readonly string[] Weekdays = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

    /// <summary>The name of each of its values, if they are levels in no order.</summary>
    public string[] Names { get; init; } = [];

    public bool IsTrend => Name.StartsWith("days since", StringComparison.Ordinal);

    public static IEnumerable<DatePart> AllOf(Field field, Trend trend = Trend.Curve)
    {
        if (field.Kind == FieldKind.Time)
        {
            yield return new("hour", "single(double(t) / 36000000000d)", []);
            yield break;
        }

        var days = (field.Most - field.Least) / TimeSpan.SecondsPerDay;
        if (trend != Trend.Steps)
        {
            yield return new($"days since {Dates.Format(field.Least)}", TrendFormula(field), []);
        }

        if (trend is Trend.Steps or Trend.SteppedLine)
        {
            yield return PeriodOf(field);
        }

        if (days >= LeastDaysForMonths)
        {
            // A curve through the months has a slope of its own, which in one year's rows would take from the line's.
            var names = trend == Trend.Curve ? [] : DateTimeFormatInfo.InvariantInfo.AbbreviatedMonthNames[..12];
            yield return new("month", MonthFormula, [.. Enumerable.Range(1, 12)]) { Names = names };
        }

        if (days >= LeastDaysForWeekdays && field.HasWeekdays)
        {
            yield return new("weekday", $"single({Days} % 7)", [.. Enumerable.Range(0, 7)]) { Names = Weekdays };
        }

        if (field.HasHours)
        {
            yield return new("hour", "single(t / 36000000000L % 24)", [.. Enumerable.Range(0, 24)]);
        }
    }

    public static string Describe(Field field) =>
        string.Join(", ", AllOf(field).Select(part => part.IsTrend ? "trend" : part.Name));

    /// <summary>The first period takes all earlier dates, and the last all later ones.</summary>
    private static DatePart PeriodOf(Field field)
    {
        var (first, last) = (Dates.ToDateTime(field.Least), Dates.ToDateTime(field.Most));
        var step = Math.Max(((last - first).Ticks / Periods) + 1, TimeSpan.TicksPerMinute);
        var form = step < TimeSpan.TicksPerDay ? "yyyy-MM-dd HH:mm" : "yyyy-MM-dd";
        string NameOf(int period) => first.AddTicks(period * step).ToString(form, CultureInfo.InvariantCulture);

        int[] periods = [.. Enumerable.Range(0, (int)((last - first).Ticks / step) + 1)];
        var formula = Invariant($"single(min(max((t - {first.Ticks}L) / {step}L, 0L), {periods[^1]}L))");
        return new("period from", formula, periods) { Names = Array.ConvertAll(periods, NameOf) };
    }

    private static string TrendFormula(Field field) =>
        Invariant($"single(double(t - {Dates.ToDateTime(field.Least).Date.Ticks}L) / 864000000000d)");
}
