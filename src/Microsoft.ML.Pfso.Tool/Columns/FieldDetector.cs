using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Tells from a column's cells what it holds, or why there is nothing to learn from it.</summary>
internal static partial class FieldDetector
{
    private const int FewValues = 10;
    private const int JudgedCells = 2000;

    // Sentences with no more different values than this are a category's levels.
    private const int MostSentenceLevels = 50;

    // Names have about two words. In a script with no spaces, a word has about two letters.
    private const double LeastWordsInText = 2.5;

    [GeneratedRegex(@"(?i:^(id|index|row|#|unnamed: 0)$|[ _.-]id$)|\p{Ll}I[dD]$")]
    private static partial Regex IdentifierName { get; }

    [GeneratedRegex(
        @"(?i:(^|[ _.-])(date|datum|fecha|datetime|timestamp)($|[ _.-])|^(day|week|month|when)$)|\p{Ll}Date$")]
    private static partial Regex DateName { get; }

    [GeneratedRegex(@"(^|[ _.-])(zip|plz|post(al)?[ _.-]?code|zip[ _.-]?code)$", RegexOptions.IgnoreCase)]
    private static partial Regex PostcodeName { get; }

    [GeneratedRegex(@"[\u0E00-\u0EFF\u3040-\u30FF\u3400-\u9FFF]{1,2}|[^\s\u0E00-\u0EFF\u3040-\u30FF\u3400-\u9FFF]+")]
    private static partial Regex Word { get; }

    /// <param name="column">The column.</param>
    /// <param name="isText">Whether the user has said that it holds no numbers or dates.</param>
    public static FieldKind KindOf(Column column, bool isText)
    {
        var filled = column.Cells.Where(cell => !Cell.IsMissingNumber(cell)).ToList();
        var judged = filled.Where((_, index) => index % ((filled.Count / JudgedCells) + 1) == 0).ToList();
        bool Prevail(Predicate<string> test) => !isText && judged.Sum(cell => test(cell) ? 1 : -1) > 0;

        if (Prevail(Numbers.IsNumber))
        {
            if (PostcodeName.IsMatch(column.Heading ?? "") && !HardlyRepeats(column))
            {
                return FieldKind.Category;
            }

            // 20240131 is a date only if no other cell says otherwise, and 45322 only if its heading agrees too.
            var areSerials = DateName.IsMatch(column.Heading ?? "")
                && filled.TrueForAll(cell => Dates.FromSerial(Numbers.Parse(cell, DecimalMark.Point)) is not null);
            return areSerials || filled.TrueForAll(Dates.IsDate) ? FieldKind.Date : FieldKind.Number;
        }

        if (Prevail(Dates.IsDate) || Prevail(cell => Dates.ParseTime(cell) is not null))
        {
            return Prevail(Dates.IsDate) ? FieldKind.Date : FieldKind.Time;
        }

        var different = filled.Select(Cell.Category).Distinct().Count();
        var hasManyValues = different > MostSentenceLevels || HardlyRepeats(column);
        return hasManyValues && judged.Average(Word.Count) >= LeastWordsInText ? FieldKind.Text : FieldKind.Category;
    }

    /// <summary>Null if the column is of use.</summary>
    public static string? ObjectionTo(Column column, FieldKind kind, bool isText) => kind switch
    {
        _ when column.IsEmpty => "has no values",
        _ when !column.Cells.Distinct().Skip(1).Any() => "has only one value",
        FieldKind.Number when NumbersTheRows(column) => "numbers the rows",
        FieldKind.Category when !isText && HardlyRepeats(column) => "hardly repeats, like ids or names",
        _ => null,
    };

    /// <summary>Whether each value would describe one row, or two.</summary>
    public static bool HardlyRepeats(Column column)
    {
        var values = column.Cells.Where(cell => !Cell.IsMissing(cell)).Select(Cell.Category).ToList();
        return values.Distinct().Count() is > FewValues and var different && 2 * different > values.Count;
    }

    /// <summary>Such a column gives the label away in a file that is sorted by class.</summary>
    public static bool NumbersTheRows(Column column)
    {
        if (column.Heading is { } heading && IdentifierName.IsMatch(heading))
        {
            return 2 * column.Cells.Distinct().Count() > column.Rows.Count;
        }

        return column is { Heading: null, Position: 1 } && CountsUp(column) is 0 or 1;
    }

    /// <summary>The number that the column starts from, if it rises by 1 in each row.</summary>
    public static double? CountsUp(Column column)
    {
        var starts = column.Rows.Select(row => Numbers.Parse(column.CellOf(row), DecimalMark.Point) - row.Index);
        return column.Rows.Count > FewValues && starts.Distinct().Take(2).ToList() is [var start] ? start : null;
    }
}
