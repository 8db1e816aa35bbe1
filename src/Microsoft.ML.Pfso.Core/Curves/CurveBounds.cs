namespace Microsoft.ML.Pfso;

/// <summary>The box that the parameters stay in. An open side is infinite.</summary>
internal sealed record CurveBounds(double[] Lower, double[] Upper)
{
    public int Dimension => Lower.Length;

    public int FreeCount => Enumerable.Range(0, Dimension).Count(j => !IsFixed(j));

    public bool IsFixed(int j) => Lower[j] == Upper[j];

    public double Clamp(int j, double value) => Math.Clamp(value, Lower[j], Upper[j]);

    /// <summary>Whether a parameter that is not fixed lies on a bound.</summary>
    public bool Touches(double[] point) =>
        Enumerable.Range(0, Dimension).Any(j => !IsFixed(j) && (point[j] == Lower[j] || point[j] == Upper[j]));

    /// <summary>The nearest point of the box to the one whose coordinates are given.</summary>
    public double[] Nearest(Func<int, double> coordinate)
    {
        var point = new double[Dimension];
        for (var j = 0; j < point.Length; j++)
        {
            point[j] = Clamp(j, coordinate(j));
        }

        return point;
    }

    /// <summary>
    /// Whether parameter <paramref name="j"/> is on a bound that stops it moving in the given direction.
    /// </summary>
    public bool Blocks(int j, double value, double direction) => direction > 0 ? value >= Upper[j] : value <= Lower[j];
}
