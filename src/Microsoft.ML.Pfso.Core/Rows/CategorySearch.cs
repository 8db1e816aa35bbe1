using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Finds one-hot columns that no schema marks, as in a file that came encoded: runs of flags that never meet in a row,
/// though independent flags would.
/// </summary>
internal sealed class CategorySearch
{
    // A glance at a few rows rules most tables out. The ends of a category show only once its rare levels have.
    private const int RowsInGlance = 256;
    private const int LeastRows = 1024;
    private const int RowsPerLevel = 16;

    // One level may have been left out, so the others need be in only this share of the rows.
    private const double LeastCoverage = 0.25;

    // Independent flags must be expected to meet this many times, plus the log of the number of slots.
    private const double LeastMeetings = 3;

    private readonly Slot[] _slots;
    private readonly int _rows;

    private CategorySearch(RowStore store, Category[] known, long mostRows)
    {
        var rows = store.Load(0, shuffled: mostRows < store.Count ? (int)mostRows : 0);
        _slots = new Slot[store.Width];
        _rows = (int)Math.Min(rows.Count, mostRows);
        for (var i = 0; i < _rows; i++)
        {
            Note(rows[i]);
        }

        foreach (var category in known)
        {
            Take(category);
        }
    }

    /// <summary>The categories that are known, with those that the rows show, in slot order.</summary>
    public static Category[] Find(RowStore store, Category[] known)
    {
        var found = new CategorySearch(store, known, RowsInGlance).Choose();
        if (found.Count == 0)
        {
            return known;
        }

        var rows = Math.Max(LeastRows, (long)RowsPerLevel * found.Max(category => category.Levels));
        found = new CategorySearch(store, known, Math.Min(rows, int.MaxValue)).Choose();
        return [.. known.Concat(found).OrderBy(category => category.Start)];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Note(in Row row)
    {
        var values = row.Values;
        var indices = row.Indices;
        var afterLast = 0;
        for (var k = 0; k < values.Length; k++)
        {
            if (values[k] != 0)
            {
                var index = indices.IsEmpty ? k : indices[k];
                ref var slot = ref _slots[index];
                slot.IsRuledOut |= slot.Rows++ > 0 && slot.Value != values[k];
                slot.Value = values[k];
                slot.EarliestStart = Math.Max(slot.EarliestStart, afterLast);
                afterLast = index + 1;
            }
        }
    }

    /// <summary>A rare flag beside a category can start a rival run, so those that cover most rows go first.</summary>
    private List<Category> Choose()
    {
        var chosen = new List<Category>();
        if (LongestRuns() is not { Count: > 0 } runs)
        {
            return chosen;
        }

        foreach (var run in runs.OrderByDescending(run => RowsIn(run).Sum()))
        {
            var free = Enumerable.Range(run.Start, run.Levels)
                .SkipWhile(index => _slots[index].IsRuledOut)
                .TakeWhile(index => !_slots[index].IsRuledOut)
                .ToArray();
            var rest = new Category(free.FirstOrDefault(), free.Length);
            if (rest.Levels >= Category.FewestLevels && IsBeyondChance(rest))
            {
                Take(rest);
                chosen.Add(rest with { Coverage = (float)(RowsIn(rest).Sum() / _rows) });
            }
        }

        return chosen;
    }

    /// <summary>The runs of flags that never meet, cover enough rows, and are part of no longer run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<Category> LongestRuns()
    {
        var runs = new List<Category>();
        var (start, covered) = (0, 0);
        for (var end = 0; end <= _slots.Length; end++)
        {
            var earliest = end == _slots.Length || _slots[end].IsRuledOut ? end + 1 : _slots[end].EarliestStart;
            if (earliest > start && end - start >= Category.FewestLevels && covered >= LeastCoverage * _rows)
            {
                runs.Add(new Category(start, end - start));
            }

            covered += end < _slots.Length ? _slots[end].Rows : 0;
            for (; start < Math.Min(earliest, _slots.Length); start++)
            {
                covered -= _slots[start].Rows;
            }
        }

        return runs;
    }

    private bool IsBeyondChance(Category run)
    {
        var covered = RowsIn(run).Sum();
        var meetings = ((covered * covered) - RowsIn(run).Sum(rows => rows * rows)) / 2 / _rows;
        return covered >= LeastCoverage * _rows && meetings >= LeastMeetings + Math.Log(_slots.Length);
    }

    private IEnumerable<double> RowsIn(Category run) =>
        Enumerable.Range(run.Start, run.Levels).Select(index => (double)_slots[index].Rows);

    private void Take(Category category)
    {
        foreach (ref var slot in _slots.AsSpan(category.Start, category.Levels))
        {
            slot.IsRuledOut = true;
        }
    }

    private struct Slot
    {
        public float Value;
        public int Rows;

        /// <summary>A run that starts before this holds a slot that has met this one.</summary>
        public int EarliestStart;

        /// <summary>Whether it has several values besides 0, or is in a category already.</summary>
        public bool IsRuledOut;
    }
}
