using System.Globalization;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>A two-digit year is read as 1950 to 2049, which tears apart dates that run through 49 and 50.</summary>
internal static class Centuries
{
    // Years this near to both ends show that the dates run through them.
    private const int NearYears = 10;
    private const int Century = 100;

    public static void RefuseIfUnclear(Column column, DateOrder? order)
    {
        var last = CultureInfo.InvariantCulture.Calendar.TwoDigitYearMax;
        List<(Row Row, int Year)> dates =
        [
            .. from row in column.Rows.DistinctBy(column.CellOf)
               let seconds = Dates.Parse(column.CellOf(row), order)
               where seconds is not null
               let year = Dates.ToDateTime(seconds.Value).Year
               where !column.CellOf(row).Contains(year.ToString(CultureInfo.InvariantCulture))
               select (row, year),
        ];

        if (dates.Count > 0 && (dates.MinBy(date => date.Year), dates.MaxBy(date => date.Year)) is var (first, latest)
            && first.Year <= last - Century + NearYears && latest.Year > last - NearYears)
        {
            throw new BadTableException(
                $"{column.PlaceOf(latest.Row)} would be in {latest.Year}, but {column.PlaceOf(first.Row)} in "
                + $"{first.Year}. Write the years with four digits.");
        }
    }
}
