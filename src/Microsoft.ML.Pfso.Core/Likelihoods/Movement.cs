using System.Numerics;

namespace Microsoft.ML.Pfso;

/// <summary>How far the scores moved in a pass, in units of the rows' precision.</summary>
/// <param name="Size">Σ precision × step².</param>
/// <param name="Agreement">Σ precision × step × the step before: negative when the passes oscillate.</param>
internal readonly record struct Movement(
    double Size, double Agreement) : IAdditionOperators<Movement, Movement, Movement>
{
    public static Movement CutShort => new(double.PositiveInfinity, 0);

    public bool WasCutShort => !double.IsFinite(Size);

    public static Movement operator +(Movement a, Movement b) => new(a.Size + b.Size, a.Agreement + b.Agreement);
}
