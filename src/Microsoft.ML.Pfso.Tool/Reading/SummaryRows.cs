using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Finds the rows of totals, subtotals and means that a spreadsheet leaves among its data.</summary>
/// <remarks>
/// "Total" can be a brand, and one number can equal a sum by chance. So a row needs the word and the sums, unless it is
/// at the end, where either will do.
/// </remarks>
internal sealed partial class SummaryRows(int width)
{
    private const int MostFinalRows = 6;
    private const int LongestCaption = 40;

    // Fewer numbers than this add up to the next one too often.
    private const int LeastAddends = 5;

    // Cells are rounded, and their total is rounded apart from them.
    private const double Tolerance = 2e-3;

    private readonly Queue<Row> _final = [];
    private readonly List<Row> _subtotals = [];
    private readonly ColumnSums _all = new(width);
    private ColumnSums _part = new(width);
    private Row? _first;

    // The rows before the last ones that have such a word, but are data.
    private int _namesakes;

    [GeneratedRegex(
        """
        ^(.*\ )?(sub-?|grand\ )?tota(ls?|le|al|ux)(\ .*|:)?$
        | ^(sum|suma|somme|(gesamt|zwischen)?summe|(ins)?gesamt|итого|всего|合計|合计|総計|总计|小計|小计|합계):?$
        | ^(average|avg|mean|median|mittelwert|moyenne|promedio|平均):?$
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex Caption { get; }

    public void Add(Row row)
    {
        _final.Enqueue(row);
        if (_final.Count > MostFinalRows)
        {
            Judge(_final.Dequeue());
        }
    }

    /// <summary>Call it once, after the last row.</summary>
    public IReadOnlyList<Row> Conclude()
    {
        // Where such words are mostly ordinary values, a sum beside one is chance, and the word alone says nothing.
        var areWordsData = _namesakes > _subtotals.Count;
        if (areWordsData)
        {
            _subtotals.ForEach(row => _all.Add(row, _part));
        }

        var captioned = areWordsData ? 0 : _final.Reverse().TakeWhile(HasCaption).Count();
        captioned = captioned == _final.Count ? 0 : captioned;
        List<Row> closing = [];
        foreach (var (place, row) in _final.Index())
        {
            var fromEnd = _final.Count - place;
            if (fromEnd <= captioned || (fromEnd == captioned + 1 && _all.AreIn(row, LeastAddends, times: 1)))
            {
                closing.Add(row);
            }
            else if (areWordsData)
            {
                _all.Add(row, _part);
            }
            else
            {
                Judge(row);
            }
        }

        // A total above the rows has been added in with them.
        var isFirst = _first is not null && HasCaption(_first) && _all.AreIn(_first, leastAddends: 3, times: 2);
        return [.. isFirst ? [_first!] : Array.Empty<Row>(), .. areWordsData ? [] : _subtotals, .. closing];
    }

    private static bool HasCaption(Row row) => Array.Exists(row.Cells, IsCaption);

    private static bool IsCaption(string cell) =>
        cell is [.., > '9'] && cell.Length <= LongestCaption && cell.AsSpan().Count(' ') <= 2 && Caption.IsMatch(cell);

    private void Judge(Row row)
    {
        _first ??= row;
        var hasCaption = HasCaption(row);
        if (hasCaption && (_part.AreIn(row, leastAddends: 1, times: 1) || _all.AreIn(row, leastAddends: 2, times: 1)))
        {
            _subtotals.Add(row);
            _part = new ColumnSums(width);
            return;
        }

        _namesakes += hasCaption && row != _first ? 1 : 0;
        _all.Add(row, _part);
    }

    /// <summary>Each column's sum under each decimal mark, since the mark is not known yet.</summary>
    private sealed class ColumnSums(int width)
    {
        private static readonly DecimalMark[] Marks = Enum.GetValues<DecimalMark>();

        private readonly (double Sum, double Largest, long Addends)[,] _sums = new (double, double, long)[2, width];

        /// <summary>Adds a row to these sums, and to others.</summary>
        public void Add(Row row, ColumnSums others)
        {
            for (var column = 0; column < width; column++)
            {
                var (withPoint, withComma) = Numbers.ParseBothWays(row.Cells[column]);
                foreach (var sums in (ReadOnlySpan<ColumnSums>)[this, others])
                {
                    Add(ref sums._sums[(int)DecimalMark.Point, column], withPoint ?? 0);
                    Add(ref sums._sums[(int)DecimalMark.Comma, column], withComma ?? 0);
                }
            }
        }

        /// <summary>
        /// Whether a third of the row's numbers, or more, are their columns' sums. Others may be means or years.
        /// </summary>
        public bool AreIn(Row row, int leastAddends, int times) => Array.Exists(Marks, mark =>
        {
            var (numbers, sums) = (0, 0);
            for (var column = 0; column < width; column++)
            {
                if (Numbers.Parse(row.Cells[column], mark) is { } value and not 0)
                {
                    var (sum, largest, addends) = _sums[(int)mark, column];
                    var isSum = Math.Abs((times * value) - sum) <= Tolerance * Math.Abs(sum);

                    // Signed values can sum to a usual one. Only a word can vouch for such a total.
                    var standsOut = leastAddends < LeastAddends || Math.Abs(value) > 2 * largest;
                    (numbers, sums) = (numbers + 1, sums + (isSum && standsOut && addends >= leastAddends ? 1 : 0));
                }
            }

            return sums > 0 && 3 * sums >= numbers;
        });

        private static void Add(ref (double Sum, double Largest, long Addends) own, double value) =>
            own = (own.Sum + value, Math.Max(own.Largest, Math.Abs(value)), own.Addends + (value == 0 ? 0 : 1));
    }
}
