using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Two features' joint term, whose columns are the products of their basis functions.</summary>
internal sealed class Pair
{
    public const int MostOrder = 16;

    private readonly Basis _firstBasis;
    private readonly Basis _secondBasis;

    /// <param name="first">The feature with the lower slot.</param>
    /// <param name="second">The other.</param>
    /// <param name="order">The most basis functions of each.</param>
    /// <param name="shares">The share of the rows at each two knots, with the second's varying fastest.</param>
    public Pair(Axis first, Axis second, int order, float[] shares)
    {
        First = first;
        Second = second;
        Order = order;
        Shares = shares;
        _firstBasis = Basis.Polynomials(first, order);
        _secondBasis = Basis.Polynomials(second, order);
    }

    public Axis First { get; }

    public Axis Second { get; }

    public int Order { get; }

    public float[] Shares { get; }

    public int ColumnCount => _firstBasis.Count * _secondBasis.Count;

    /// <summary>The pair with its shares measured on the first rows.</summary>
    public static Pair Measure(Axis first, Axis second, int order, RowCache rows, int rowCount)
    {
        var across = second.Knots.Count;
        var sums = new double[(first.Knots.Count + 1) * (across + 1)];
        var total = 0.0;
        for (var i = 0; i < rowCount; i++)
        {
            var row = rows[i];
            var (a, down) = first.Knots.Locate(Design.ValueAt(first.Slot, row.Values, row.Indices));
            var (b, right) = second.Knots.Locate(Design.ValueAt(second.Slot, row.Values, row.Indices));
            var at = (a * across) + b;
            sums[at] += row.Weight * (1 - down) * (1 - right);
            sums[at + 1] += row.Weight * (1 - down) * right;
            sums[at + across] += row.Weight * down * (1 - right);
            sums[at + across + 1] += row.Weight * down * right;
            total += row.Weight;
        }

        var shares = Array.ConvertAll(sums[..(first.Knots.Count * across)], sum => (float)(sum / total));
        return new Pair(first, second, order, shares);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Write(Place first, Place second, Span<float> columns)
    {
        Span<float> down = stackalloc float[MostOrder];
        Span<float> across = stackalloc float[MostOrder];
        _firstBasis.Write(first, down);
        _secondBasis.Write(second, across);
        var at = 0;
        foreach (var a in down[.._firstBasis.Count])
        {
            foreach (var b in across[.._secondBasis.Count])
            {
                columns[at++] = a * b;
            }
        }
    }

    public float[] ColumnsAt(Place first, Place second)
    {
        var columns = new float[ColumnCount];
        Write(first, second, columns);
        return columns;
    }

    /// <summary>The mean of each column over the rows.</summary>
    public double[] Means()
    {
        var means = new double[ColumnCount];
        Span<float> columns = stackalloc float[ColumnCount];
        for (var cell = 0; cell < Shares.Length; cell++)
        {
            var (a, b) = Math.DivRem(cell, Second.Knots.Count);
            Write(new Place(a, 0), new Place(b, 0), columns);
            for (var j = 0; j < means.Length; j++)
            {
                means[j] += Shares[cell] * (double)columns[j];
            }
        }

        return means;
    }
}
