namespace Microsoft.ML.Pfso;

/// <summary>
/// Σ precision × vvᵀ over some rows, where v is the features less their centres, then 1, then a target less its centre.
/// It holds all that least squares needs of them, with no prior, noise or scaling mixed in.
/// </summary>
internal sealed class RowProducts(int width)
{
    private readonly int _size = width + 2;
    private readonly double[] _sums = new double[(width + 2) * (width + 2)];

    /// <summary>The features' centres, then 0, then the target's.</summary>
    public double[] Centres { get; } = new double[width + 2];

    /// <summary>The index of the 1.</summary>
    public int Bias => width;

    public int Target => width + 1;

    public ref double this[int row, int column] => ref _sums[(row * _size) + column];

    /// <summary>Writes the first values of a row's v.</summary>
    public void Centre(ReadOnlySpan<float> features, Span<double> centred)
    {
        for (var j = 0; j < features.Length; j++)
        {
            centred[j] = features[j] - Centres[j];
        }

        centred[Bias] = 1;
    }

    public void Add(ReadOnlySpan<double> row, double precision) => Triangular.AddOuter(_sums, precision, row);

    /// <summary>Adds a row by its shift, which is precision × target. The target's square is left out.</summary>
    public void AddSite(Span<double> row, double precision, double shift)
    {
        row[Target] = 0;
        Add(row, precision);
        for (var i = 0; i < Target; i++)
        {
            this[i, Target] += shift * row[i];
            this[Target, i] = this[i, Target];
        }
    }

    public void Clear()
    {
        Array.Clear(_sums);
        Array.Clear(Centres);
    }

    public void Fade(double kept)
    {
        foreach (ref var sum in _sums.AsSpan())
        {
            sum *= kept;
        }
    }

    /// <summary>Restates the sums exactly, about another centre for one column.</summary>
    public void Recentre(int column, double centre)
    {
        var move = centre - Centres[column];
        Centres[column] = centre;
        for (var j = 0; move != 0 && j < _size; j++)
        {
            this[column, j] -= move * this[Bias, j];
        }

        for (var i = 0; move != 0 && i < _size; i++)
        {
            this[i, column] -= move * this[i, Bias];
        }
    }

    /// <summary>Σ precision × (target - score)², for weights with the bias last.</summary>
    public double SquaredResiduals(ReadOnlySpan<double> weights)
    {
        var sum = this[Target, Target];
        for (var i = 0; i < weights.Length; i++)
        {
            var inner = -2 * this[i, Target];
            for (var j = 0; j < weights.Length; j++)
            {
                inner += this[i, j] * weights[j];
            }

            sum += weights[i] * inner;
        }

        return sum;
    }
}
