using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Finds rows that were given many times among coarse features, as by oversampling or a join on a repeated key. Their
/// cells hold far more rows than the neighbouring ones, and the extra rows all have one label. A cell that is really
/// that common has a mixture, unless the other rows could have foretold its label.
/// </summary>
internal sealed class Spikes
{
    // A row may really be this many times as common as its neighbours suggest.
    private const double Leeway = 2;
    private const int LenientRounds = 8;
    private const int StrictRounds = 4;

    // A spike is this many times as common. If most cells are, the factors are just bound to each other.
    private const double LeastHeight = 5;
    private const double MostShareOfCells = 0.5;

    // Its labels differ under this share as often as real rows' would, once a few surprises are put down to chance.
    private const double MostMixing = 0.4;
    private const double LeastSurprise = 3;

    // So rough a model is this unsure even of a label that the features decide.
    private const double UsualSurprise = 0.1;

    // Classes were repeated unequally if one loses this many times as large a share of its rows.
    private const double LeastImbalance = 2;

    private readonly CellTable _table;
    private readonly (int[] Strata, int Count)[] _strata;

    // For each cell and label: the rows taken for real, those in neighbouring cells, and what those suggest.
    private readonly double[][] _real;
    private readonly double[][] _around;
    private readonly double[][] _expected;

    // How many times as common each cell is as its neighbours suggest, whatever its labels.
    private readonly double[] _heights;

    /// <summary>The real counts grow from one of each row, so that spikes cannot vouch for each other.</summary>
    private Spikes(CellTable table)
    {
        double[][] Zeros() => [.. table.Cells.ConvertAll(_ => new double[table.Labels])];
        (_table, _real, _around, _expected) = (table, Zeros(), Zeros(), Zeros());
        _heights = new double[table.Cells.Count];
        _strata = new (int[], int)[table.Factors];
        for (var factor = 0; factor < table.Factors; factor++)
        {
            _strata[factor] = table.StrataWithout(factor);
        }

        for (var round = 0; round < LenientRounds + StrictRounds; round++)
        {
            Revise(isLenient: round < LenientRounds);
        }
    }

    /// <summary>Null unless a table's spikes are copies. Labels that were pooled cannot show it.</summary>
    public static Spikes? OfCopiesIn(CellTable table) =>
        table.Labels == table.LabelValues.Length && new Spikes(table) is var spikes && spikes.AreCopies()
            ? spikes
            : null;

    /// <summary>The real share of each tie that has copies, by its features' hash and its label.</summary>
    public Dictionary<(ulong, float), double> RealShares()
    {
        var shares = new Dictionary<(ulong, float), double>();
        foreach (var (cell, real) in _table.Cells.Zip(_real))
        {
            foreach (var k in Enumerable.Range(0, real.Length).Where(k => real[k] < cell.Counts[k]))
            {
                shares[(cell.Features, _table.LabelValues[k])] = real[k] / cell.Counts[k];
            }
        }

        return shares;
    }

    /// <summary>The weights that give each label its share of the rows back, or none if they lost alike.</summary>
    public Dictionary<float, double> LabelWeights()
    {
        double Copies(int k) => _table.Cells.Sum(cell => cell.Counts[k]) / _real.Sum(real => real[k]);
        var copies = _table.LabelValues.Select((label, k) => (label, Copies(k))).ToDictionary();
        var least = copies.Values.Min();
        return copies.Values.Max() > LeastImbalance * least
            ? copies.ToDictionary(own => own.Key, own => own.Value / least)
            : [];
    }

    private static double Sum(double[] values) => TensorPrimitives.Sum<double>(values);

    /// <summary>The highest spikes are judged first, since correlated features make many low ones.</summary>
    private bool AreCopies()
    {
        var heights = _heights.ToArray();
        int[] cells = [.. Enumerable.Range(0, heights.Length)];
        Array.Sort(heights, cells);
        if (heights[(int)((1 - MostShareOfCells) * heights.Length)] > LeastHeight)
        {
            return false;
        }

        var fitted = MainEffects.ExpectedIn(_table, _real);
        var (mixing, surprise) = (0.0, 0.0);
        for (var i = cells.Length - 1; i >= 0 && heights[i] > LeastHeight; i--)
        {
            var (c, cell) = (cells[i], _table.Cells[cells[i]]);
            var label = TensorPrimitives.IndexOfMax<double>(Triangular.Sum(cell.Counts, -1, _real[c]));
            var ofEffects = fitted[c][label] / Sum(_real[c]);
            var ofNeighbours = (_around[c][label] + ofEffects) / (Sum(_around[c]) + 1);
            surprise += 1 - Math.Max(ofEffects, ofNeighbours) - UsualSurprise;
            mixing += cell.ShareDisagreeing;
            if (mixing < MostMixing * (surprise - LeastSurprise))
            {
                return true;
            }
        }

        return false;
    }

    private void Revise(bool isLenient)
    {
        for (var c = 0; c < _real.Length; c++)
        {
            var counts = _table.Cells[c].Counts;
            for (var k = 0; k < counts.Length; k++)
            {
                var most = 1 + (Leeway * _expected[c][k]);
                var isChance = counts[k] <= most + (isLenient ? 0 : Math.Sqrt(_expected[c][k]));
                _real[c][k] = isChance ? counts[k] : isLenient ? most : 1 + _expected[c][k];
            }
        }

        Expect();
    }

    /// <summary>
    /// A row's neighbours differ from it in one factor or in the label. They are as many times as common as other
    /// levels and labels are.
    /// </summary>
    private void Expect()
    {
        var (labels, rows) = (_table.Labels, Array.ConvertAll(_real, Sum));
        var (all, odds, ofLabels) = (Sum(rows), new double[rows.Length], new double[labels]);
        Array.ForEach(_around, Array.Clear);
        Array.ForEach(_real, real => TensorPrimitives.Add<double>(ofLabels, real, ofLabels));
        for (var factor = 0; factor < _table.Factors; factor++)
        {
            var (strata, count) = _strata[factor];
            var (totals, ofLevels) = (new double[count * labels], new double[_table.LevelsIn(factor)]);
            for (var c = 0; c < rows.Length; c++)
            {
                ofLevels[_table.Cells[c].Levels[factor]] += rows[c];
                for (var k = 0; k < labels; k++)
                {
                    totals[(strata[c] * labels) + k] += _real[c][k];
                }
            }

            for (var c = 0; c < rows.Length; c++)
            {
                odds[c] += (all / ofLevels[_table.Cells[c].Levels[factor]]) - 1;
                for (var k = 0; k < labels; k++)
                {
                    _around[c][k] += totals[(strata[c] * labels) + k] - _real[c][k];
                }
            }
        }

        for (var c = 0; c < rows.Length; c++)
        {
            _heights[c] = _table.Cells[c].Rows / (1 + (Sum(_around[c]) / odds[c]));
            for (var k = 0; k < labels; k++)
            {
                var neighbours = Math.Max(_around[c][k] + rows[c] - _real[c][k], 0);
                _expected[c][k] = neighbours / (odds[c] + (all / ofLabels[k]) - 1);
            }
        }
    }
}
