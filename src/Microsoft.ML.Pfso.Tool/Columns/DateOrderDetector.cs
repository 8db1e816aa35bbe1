namespace Microsoft.ML.Pfso.Tool;

/// <summary>Finds which of a date's numbers is the day, from the dates that can be read in only one way.</summary>
internal static class DateOrderDetector
{
    private static readonly DateOrder[] YearLast = [DateOrder.DayFirst, DateOrder.MonthFirst];

    /// <summary>Null if every date shows its own order, as 2024-02-01 does.</summary>
    /// <param name="dateColumns">The columns of dates, which one program wrote in one order.</param>
    /// <param name="usual">The order to take where the dates leave it open, if there is one.</param>
    public static DateOrder? Detect(IEnumerable<Column> dateColumns, DateOrder? usual = null)
    {
        List<OpenDate> dates =
        [
            .. from column in dateColumns
               from row in column.Rows.DistinctBy(column.CellOf)
               let parts = Dates.OpenParts(column.CellOf(row))
               where parts is not null && Dates.IsDate(column.CellOf(row))
               select new OpenDate(column, row, parts),
        ];
        if (dates.Count == 0)
        {
            return null;
        }

        bool Suits(DateOrder order) => dates.TrueForAll(date => date.Suits(order));
        List<DateOrder> orders = [.. YearLast.Where(Suits)];
        if (Suits(DateOrder.YearFirst) && (orders is [] || usual == DateOrder.YearFirst || EndsVaryMore(dates)))
        {
            orders.Add(DateOrder.YearFirst);
        }

        return orders switch
        {
            [var only] => only,
            [] => throw Mixed(dates),
            _ when usual is { } known && orders.Contains(known) => known,
            _ => throw Open(dates, orders),
        };
    }

    /// <summary>Any 24/01/31 could have its year first, but only days take more values than the other end.</summary>
    private static bool EndsVaryMore(List<OpenDate> dates) =>
        dates.DistinctBy(date => date.Parts[2]).Count() > dates.DistinctBy(date => date.Parts[0]).Count();

    private static BadTableException Mixed(List<OpenDate> dates)
    {
        string FirstAgainst(DateOrder order) => dates.Find(date => !date.Suits(order))!.Place;
        return new BadTableException(
            $"{FirstAgainst(DateOrder.MonthFirst)} cannot have its month first, but {FirstAgainst(DateOrder.DayFirst)} "
            + "cannot have its day first. Write the dates in one order, such as 2024-12-31.");
    }

    private static BadTableException Open(List<OpenDate> dates, List<DateOrder> orders)
    {
        var example = dates.Find(date => date.Parts[0].TrimStart('0') != date.Parts[1].TrimStart('0')) ?? dates[0];
        var parts = orders.Contains(DateOrder.YearFirst) ? "year, day and month" : "day and month";
        var options = string.Join(" or ", orders.Select(order => $"--dates {Phrase.Name(order)}"));
        return new BadTableException($"The {parts} in {example.Place} could be swapped. Pass {options}.");
    }

    private sealed record OpenDate(Column Column, Row Row, string[] Parts)
    {
        public string Place => Column.PlaceOf(Row);

        public bool Suits(DateOrder order) => Dates.Parse(Column.CellOf(Row), order) is not null;
    }
}
