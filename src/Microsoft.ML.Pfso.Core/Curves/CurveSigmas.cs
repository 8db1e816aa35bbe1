namespace Microsoft.ML.Pfso;

/// <summary>
/// The standard deviation of each row's noise (σ), held as a weight of at most 1 for the row's label and prediction.
/// Weighted rows have equal noise, and the common size of the sigmas cannot overflow a cost.
/// </summary>
internal sealed class CurveSigmas
{
    private readonly double[] _weights;
    private readonly double _medianWeight;

    private CurveSigmas(double[] weights, double unit, bool areAbsolute)
    {
        _weights = weights;
        Unit = unit;
        AreAbsolute = areAbsolute;
        _medianWeight = weights.Order().ElementAt((weights.Length - 1) / 2);
        Spread = weights.Max() / _medianWeight;
    }

    /// <summary>The sigma of every weighted row, which is the smallest that was given.</summary>
    public double Unit { get; }

    public bool AreAbsolute { get; }

    /// <summary>The median sigma over the smallest.</summary>
    public double Spread { get; }

    public static CurveSigmas Of(IReadOnlyList<double> sigmas, bool areAbsolute)
    {
        var unit = sigmas.Min();
        return new([.. sigmas.Select(sigma => unit / sigma)], unit, areAbsolute);
    }

    public static CurveSigmas Equal(int rows) => Of([.. Enumerable.Repeat(1.0, rows)], areAbsolute: false);

    public double Weight(int row) => _weights[row];

    /// <summary>These sigmas, with the smallest raised until the <see cref="Spread"/> is the one given.</summary>
    public CurveSigmas Eased(double spread) =>
        new(Array.ConvertAll(_weights, weight => Math.Min(weight, spread * _medianWeight)), Unit, AreAbsolute);
}
