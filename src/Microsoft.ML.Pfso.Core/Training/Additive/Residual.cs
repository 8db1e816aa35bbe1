using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// What a model leaves unexplained in a row, or in the sum of some. Two vector instructions add them.
/// </summary>
/// <param name="Sums">The slope, the precision, the squared slope and the number of rows.</param>
/// <param name="Probes">Four slopes that the same model would leave of pure noise.</param>
internal readonly record struct Residual(Vector4 Sums, Vector4 Probes)
{
    public const int ProbeCount = 4;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Residual(float slope, float precision, float rows, Vector4 probes)
        : this(new Vector4(slope, precision, slope * slope / rows, rows), probes)
    {
    }

    public float Slope => Sums.X;

    /// <summary>The precision that the rows have left to give.</summary>
    public float Precision => Sums.Y;

    public float SquaredSlopes => Sums.Z;

    public float Rows => Sums.W;

    /// <summary>
    /// The slope over its standard error, squared. Where the rows are noisier than the model says, their own spread
    /// sets that error, so a few outliers cannot make a case. Fewer rows are trusted less to show their mean.
    /// </summary>
    public double SquaredScore
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            var (square, rows) = ((double)Slope * Slope, Math.Max(Rows, 1));
            var spread = SquaredSlopes - (square * (rows - 1) / (rows * rows));
            return Precision > 0 ? square / Math.Max(Precision, spread) : 0;
        }
    }

    /// <summary>
    /// About what that would be for pure noise. It is under 1 where the model can already follow these rows.
    /// </summary>
    public double ChanceScore => Precision > 0 ? Probes.LengthSquared() / (ProbeCount * Precision) : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Residual operator +(Residual a, Residual b) => new(a.Sums + b.Sums, a.Probes + b.Probes);

    /// <summary>A row as one tent function sees it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Residual Under(float nearness)
    {
        // Tents overlap, so their precision lies between that of each alone and that of them all together.
        var between = nearness * (1 + nearness) / 2;
        return new(Sums * new Vector4(nearness, between, between, 2 * nearness / (1 + nearness)), nearness * Probes);
    }
}
