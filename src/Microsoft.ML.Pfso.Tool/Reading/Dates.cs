using System.Globalization;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Reads dates and times of day, as seconds. A clock is taken as written, whatever its time zone.</summary>
internal static partial class Dates
{
    private const int LongestDate = 60;
    private const int NoonHour = 12;
    private const int MonthsInQuarter = 3;

    private const string ClockPattern = """
        (?<hour>[0-9]{1,2}):(?<minute>[0-5][0-9]) (:(?<second>[0-5][0-9]) ([.,](?<fraction>[0-9]+))?)?
        (\ ?(?<half>[AP])\.?M\.?)? (\ ?(Z|UTC|GMT|[A-Z]{1,3}[SDE]T))? (\ ?[+-][0-9]{2}(:?[0-9]{2})?)?
        """;

    private const RegexOptions Options =
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture;

    private static CultureInfo Culture => CultureInfo.InvariantCulture;

    [GeneratedRegex($"^{ClockPattern}$", Options)]
    private static partial Regex Clock { get; }

    [GeneratedRegex($@"(T|,?\ |\ at\ ){ClockPattern}$", Options)]
    private static partial Regex FinalClock { get; }

    [GeneratedRegex(
        """
        ^( (?<year>[0-9]{4}) [-/.年] \ ?(?<month>[0-9]{1,2}) [-/.月] \ ?(?<day>[0-9]{1,2}) [日.]?
         | (?<year>[0-9]{4}) [-/年] (?<month>[0-9]{1,2}) 月?
         | (?<month>[0-9]{1,2}) / (?<year>[12][0-9]{3})
         | (?<year>(19|20)[0-9]{2}) (?<month>[0-9]{2}) (?<day>[0-9]{2})?
        )$
        """,
        Options)]
    private static partial Regex InKnownOrder { get; }

    // A version such as 1.2.10 is no date.
    [GeneratedRegex(
        """
        ^( (?<part>[0-9]{1,2}) [-/] (?<part>[0-9]{1,2}) [-/] (?<part>[0-9]{2}|[0-9]{4})
         | (?<part>[0-9]{1,2}) \.\ ? (?<part>[0-9]{1,2}) \.\ ? (?<part>[0-9]{4})
         | (?<part>[0-9]{2}) \. (?<part>[0-9]{2}) \. (?<part>[0-9]{2})
        )$
        """,
        Options)]
    private static partial Regex InOpenOrder { get; }

    // Without a year, .NET would supply this one.
    [GeneratedRegex(@"^(?=.*[A-Z]{3}) .* ([0-9]{4} | [0-9][-/\ ][A-Z]{3,}[-/\ ][0-9]{2}$)", Options)]
    private static partial Regex WithMonthName { get; }

    // Spreadsheets show a month as Jan-24.
    [GeneratedRegex("^[A-Z]{3,9}-[0-9]{2}$", Options)]
    private static partial Regex MonthAndYear { get; }

    [GeneratedRegex(
        @"^( (?<year>[12][0-9]{3}) [-/\ ]? Q(?<quarter>[1-4]) | Q(?<quarter>[1-4]) [-/\ ] (?<year>[12][0-9]{3}) )$",
        Options)]
    private static partial Regex Quarter { get; }

    [GeneratedRegex("(?<=[0-9])(st|nd|rd|th)", Options)]
    private static partial Regex Ordinal { get; }

    public static bool IsDate(string cell) => Enum.GetValues<DateOrder>().Any(order => Parse(cell, order) is not null);

    public static DateTime ToDateTime(double seconds) =>
        double.IsNaN(seconds) ? default : default(DateTime).AddSeconds(seconds);

    public static string Format(double seconds) => ToDateTime(seconds).ToString("yyyy-MM-dd", Culture);

    /// <summary>The three numbers of a date such as 01/02/03, whose order the cell alone does not give.</summary>
    public static string[]? OpenParts(string cell) =>
        InOpenOrder.Match(FinalClock.Replace(cell, "")) is { Success: true } date
            ? [.. date.Groups["part"].Captures.Select(part => part.Value)]
            : null;

    /// <summary>The seconds since midnight, or in a duration such as 1:30:00.</summary>
    public static double? ParseTime(string cell) =>
        Clock.Match(cell) is { Success: true } time ? SecondsOf(time) : null;

    /// <summary>The seconds since the start of the year 1.</summary>
    public static double? Parse(string cell, DateOrder? order)
    {
        if (cell.Length > LongestDate || !cell.AsSpan().ContainsAnyInRange('0', '9'))
        {
            return null;
        }

        var clock = cell.Contains(':') ? FinalClock.Match(cell) : Match.Empty;
        var day = ParseDay(clock.Success ? cell[..clock.Index] : cell, order);
        var seconds = (day?.Ticks / TimeSpan.TicksPerSecond) + (clock.Success ? SecondsOf(clock) : 0);
        return seconds < DateTime.MaxValue.Ticks / TimeSpan.TicksPerSecond ? seconds : null;
    }

    /// <summary>A spreadsheet shows an unformatted date as a count of days. These are 1954 to 2119.</summary>
    public static double? FromSerial(double? days) =>
        days is >= 20_000 and <= 80_000 ? DateTime.FromOADate(days.Value).Ticks / TimeSpan.TicksPerSecond : null;

    private static DateTime? ParseDay(string text, DateOrder? order)
    {
        if (InKnownOrder.Match(text) is { Success: true, Groups: var known })
        {
            return DayOf(known["year"].Value, known["month"].Value, known["day"].Success ? known["day"].Value : "1");
        }

        if (OpenParts(text) is [var first, var second, var third])
        {
            return order switch
            {
                DateOrder.DayFirst => DayOf(third, second, first),
                DateOrder.MonthFirst => DayOf(third, first, second),
                DateOrder.YearFirst => DayOf(first, second, third),
                _ => null,
            };
        }

        if (Quarter.Match(text) is { Success: true, Groups: var period })
        {
            var monthsBefore = MonthsInQuarter * (Whole(period["quarter"].Value) - 1);
            return new DateTime(Whole(period["year"].Value), monthsBefore + 1, 1);
        }

        text = MonthAndYear.IsMatch(text) ? $"1-{text}" : text;
        return WithMonthName.IsMatch(text)
            && DateTime.TryParse(Ordinal.Replace(text, ""), Culture, DateTimeStyles.AdjustToUniversal, out var named)
            ? named
            : null;
    }

    private static DateTime? DayOf(string yearText, string monthText, string dayText)
    {
        var (year, month, day) = (Whole(yearText), Whole(monthText), Whole(dayText));
        year = yearText.Length <= 2 ? Culture.Calendar.ToFourDigitYear(year) : year;
        var exists = year > 0 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month);
        return exists ? new DateTime(year, month, day) : null;
    }

    private static double SecondsOf(Match clock)
    {
        var parts = clock.Groups;
        var hour = Whole(parts["hour"].Value);
        if (parts["half"].Success)
        {
            hour = (hour % NoonHour) + (parts["half"].Value is "P" or "p" ? NoonHour : 0);
        }

        var seconds = double.Parse($"0{parts["second"].Value}.{parts["fraction"].Value}0", Culture);
        return new TimeSpan(hour, Whole(parts["minute"].Value), 0).TotalSeconds + seconds;
    }

    private static int Whole(string digits) => int.Parse(digits, Culture);
}
