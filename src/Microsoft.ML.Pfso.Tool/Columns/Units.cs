using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>The currency signs and the words, such as kg, that stand beside a column's numbers.</summary>
internal static partial class Units
{
    // Fewer different cells may as well be a category's levels.
    private const int LeastValues = 11;

    [GeneratedRegex(@"\p{Sc}")]
    private static partial Regex Currency { get; }

    /// <summary>The word that follows the number in every cell that has anything, if there is one.</summary>
    public static string WordIn(Column column)
    {
        var cells = column.Cells.Where(cell => !Cell.IsMissingNumber(cell));
        var word = Numbers.WordAfter(cells.FirstOrDefault(""));
        return word.Length > 0 && cells.All(cell => Numbers.WordAfter(cell) == word)
            && cells.Distinct().Skip(LeastValues - 1).Any() ? word : "";
    }

    /// <summary>The sign that a column's amounts have, if any. Amounts in two currencies cannot be compared.</summary>
    /// <param name="column">A column of numbers.</param>
    /// <param name="trained">The sign that the model's own rows had.</param>
    public static string CurrencyIn(Column column, string trained = "")
    {
        string SignIn(Row row) => Currency.Match(column.CellOf(row)).Value;
        return column.Rows.DistinctBy(SignIn).Where(row => SignIn(row).Length > 0).ToList() switch
        {
            [] => trained,
            [var only] when trained.Length == 0 || SignIn(only) == trained => SignIn(only),
            [var only] => throw new BadTableException(
                $"The model learnt from amounts in {trained}, unlike {column.PlaceOf(only)}. Convert them."),
            [var first, var second, ..] => throw new BadTableException(
                $"{column.PlaceOf(first)} and {column.PlaceOf(second)} are in different currencies. Convert them."),
        };
    }
}
