using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Counts what one field holds in all of a file's rows.</summary>
internal sealed class FieldSurvey(Field known)
{
    private const int MostLevels = 10_000;
    private const int MostSpellings = 10 * MostLevels;

    private readonly Dictionary<string, long> _spellings = [];
    private readonly HashSet<string> _levels = [.. known.Levels];
    private double _least = double.MaxValue;
    private double _most = double.MinValue;
    private DateTime? _firstDate;
    private (bool Hour, bool Weekday, bool DayOfMonth) _varies;

    public Field Field => known;

    public long Rows { get; private set; }

    public long Missing { get; private set; }

    /// <summary>The cells with a level that is not among the field's own, or a value beyond its range.</summary>
    public long Novel { get; private set; }

    /// <summary>The cells further beyond its range than the range is long.</summary>
    public long Remote { get; private set; }

    public Value? FirstNovel { get; private set; }

    /// <summary>The levels that are too rare to get a slot.</summary>
    public int DroppedLevels => Math.Max(_spellings.Keys.Select(FieldReader.KeyOf).Distinct().Count() - MostLevels, 0);

    public void Add(Value value)
    {
        Rows++;
        if (known.Kind == FieldKind.Category)
        {
            AddLevel(value);
        }
        else if (value.IsMissing)
        {
            Missing++;
        }
        else if (value.Text is null)
        {
            AddNumber(value);
        }
    }

    /// <summary>The field as these rows show it, for a first fit.</summary>
    public Field Learnt()
    {
        var levels = _spellings.GroupBy(spelling => FieldReader.KeyOf(spelling.Key))
            .OrderByDescending(level => level.Sum(spelling => spelling.Value))
            .Take(MostLevels)
            .Select(level => (Name: NameOf(level), Spellings: level.Select(spelling => spelling.Key)))
            .ToList();

        var names = levels.Select(level => level.Name);
        var sorted = names.OrderBy(name => Numbers.Parse(name, DecimalMark.Point) ?? double.MaxValue)
            .ThenBy(name => name, StringComparer.OrdinalIgnoreCase);
        var spellings =
            from level in levels
            from spelling in level.Spellings.Union(level.Name == Field.MissingLevel ? [level.Name, ""] : [])
            select (spelling, level.Name);

        return known with
        {
            Levels = [.. levels.Count == 2 ? names : sorted],
            Spellings = spellings.ToDictionary(),
            HasGaps = Missing > 0,
            Least = _least <= _most ? _least : 0,
            Most = _least <= _most ? _most : 0,
            HasHours = _varies.Hour,
            HasWeekdays = _varies.Weekday && _varies.DayOfMonth,
        };
    }

    /// <summary>The field once a model has been updated with these rows.</summary>
    public Field Widened() => known with
    {
        Least = Math.Min(known.Least, _least),
        Most = Math.Max(known.Most, _most),
        FirstMost = known.FirstMost ?? known.Most,
    };

    private static string NameOf(IGrouping<string, KeyValuePair<string, long>> level) =>
        level.Key == FieldReader.KeyOf("") ? Field.MissingLevel : level.MaxBy(spelling => spelling.Value).Key;

    private static bool IsMonthEnd(DateTime date) => date.Day == DateTime.DaysInMonth(date.Year, date.Month);

    private void AddLevel(Value value)
    {
        var text = value.Text!;
        Missing += value.IsMissing || Cell.IsMissing(text) ? 1 : 0;
        if (_levels.Count > 0)
        {
            CountIfNovel(!_levels.Contains(text), value);
        }
        else if (_spellings.Count < MostSpellings || _spellings.ContainsKey(text))
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_spellings, text, out _)++;
        }
    }

    private void AddNumber(Value value)
    {
        var number = value.Number;
        (_least, _most) = (Math.Min(_least, number), Math.Max(_most, number));
        var beyond = Math.Max(known.Least - number, number - known.Most);
        CountIfNovel(beyond > 0, value);
        Remote += beyond > known.Most - known.Least ? 1 : 0;
        if (known.Kind == FieldKind.Date)
        {
            var date = Dates.ToDateTime(number);
            var first = _firstDate ??= date;
            var areMonthEnds = IsMonthEnd(date) && IsMonthEnd(first);
            _varies.Hour |= date.Hour != first.Hour;
            _varies.Weekday |= date.DayOfWeek != first.DayOfWeek;
            _varies.DayOfMonth |= date.Day != first.Day && !areMonthEnds;
        }
    }

    private void CountIfNovel(bool isNovel, Value value)
    {
        Novel += isNovel ? 1 : 0;
        FirstNovel ??= isNovel ? value : null;
    }
}
