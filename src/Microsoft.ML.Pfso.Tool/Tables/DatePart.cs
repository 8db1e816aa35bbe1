using static System.FormattableString;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>A feature that is made from a date or a time.</summary>
/// <param name="Name">What the report calls it, after its column.</param>
/// <param name="Formula">In ML.NET's expression language, of the date's ticks t.</param>
/// <param name="Values">The whole numbers that it takes, if it is a place in a cycle.</param>
internal sealed record DatePart(string Name, string Formula, int[] Values)
{
    public const string Weekday = "weekday";

    private const string Days = "(t / 864000000000L)";

    // Howard Hinnant's civil_from_days, in which a year starts in March and an era has 400 years.
    private const string MonthFormula =
        $"with(d = ({Days} + 306) % 146097; with(y = (d - d / 1460 + d / 36524 - d / 146096) / 365; "
        + "single(((5 * (d - 365 * y - y / 4 + y / 100) + 2) / 153 + 2) % 12 + 1)))";

    // Dates that span less than one turn of a cycle cannot tell it from the trend.
    private const int LeastDaysForMonths = 334;
    private const int LeastDaysForWeekdays = 6;

    private const int Periods = 24;

    public bool IsTrend => Name.StartsWith("days since", StringComparison.Ordinal);

    public static IEnumerable<DatePart> AllOf(Field field, bool isStepped = false)
    {
        if (field.Kind == FieldKind.Time)
        {
            yield return new("hour", "single(double(t) / 36000000000d)", []);
            yield break;
        }

        var days = (field.Most - field.Least) / TimeSpan.SecondsPerDay;
        yield return new($"days since {Dates.Format(field.Least)}", TrendFormula(field, isStepped), []);
        if (days >= LeastDaysForMonths)
        {
            yield return new("month", MonthFormula, [.. Enumerable.Range(1, 12)]);
        }

        if (days >= LeastDaysForWeekdays && field.HasWeekdays)
        {
            yield return new(Weekday, $"single({Days} % 7)", [.. Enumerable.Range(0, 7)]);
        }

        if (field.HasHours)
        {
            yield return new("hour", "single(t / 36000000000L % 24)", [.. Enumerable.Range(0, 24)]);
        }
    }

    public static string Describe(Field field) =>
        string.Join(", ", AllOf(field).Select(part => part.IsTrend ? "trend" : part.Name));

    /// <summary>A stepped trend gives each date the middle of its period. The last period ends with the rows.</summary>
    private static string TrendFormula(Field field, bool isStepped)
    {
        var (first, last) = (Dates.ToDateTime(field.Least), Dates.ToDateTime(field.Most));
        var step = ((last - first).Ticks / Periods) + 1;
        var anchor = last.Ticks + (DateTime.MaxValue.Ticks / step * step);
        var ticks = isStepped ? Invariant($"t + ({anchor}L - t) % {step}L - {step / 2}L") : "t";
        return Invariant($"single(double({ticks} - {first.Date.Ticks}L) / 864000000000d)");
    }
}
