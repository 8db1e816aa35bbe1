using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>The costs of rows that are given one at a time.</summary>
internal abstract class ListedCosts : RowCosts
{
    private readonly List<double> _inputs = [];
    private readonly List<(double Label, double Weight, long Number)> _rows = [];
    private int _width;

    public override int Count => _rows.Count;

    /// <summary>What to call the cost in an error.</summary>
    protected abstract string Subject { get; }

    protected (double Label, double Weight, long Number) this[int row] => _rows[row];

    public void Append(ReadOnlySpan<double> x, double y, double weight, long number)
    {
        _width = x.Length;
        _inputs.AddRange(x);
        _rows.Add((y, weight, number));
    }

    public override void DropFirst(int count)
    {
        _inputs.RemoveRange(0, count * _width);
        _rows.RemoveRange(0, count);
    }

    public override Exception NotANumber(int row) => Objective.NotANumber(Subject, _rows[row].Number);

    protected ReadOnlySpan<double> Inputs(int row) => CollectionsMarshal.AsSpan(_inputs).Slice(row * _width, _width);
}
