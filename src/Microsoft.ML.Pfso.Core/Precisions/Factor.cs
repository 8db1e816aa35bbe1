using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// exp(Shiftᵀθ - θᵀ Precision θ / 2): a Gaussian, or what some rows contribute to one. Adding factors multiplies the
/// distributions, and scaling one raises it to a power.
/// </summary>
internal sealed record Factor(Precision Precision, double[] Shift)
{
    public static Factor operator +(Factor left, Factor right) => left.Plus(right, 1);

    public static Factor operator -(Factor left, Factor right) => left.Plus(right, -1);

    /// <summary>The factor that says nothing, in the size and form of a Gaussian.</summary>
    public static Factor Flat(Gaussian like) => new(like.Precision.Times(0), new double[like.Size]);

    /// <summary>The factor with this precision whose log has a given gradient at a point.</summary>
    public static Factor Through(Precision precision, double[] point, double[] gradient)
    {
        var shift = precision.Times(point);
        TensorPrimitives.Add<double>(shift, gradient, shift);
        return new Factor(precision, shift);
    }

    /// <summary>This factor plus <paramref name="share"/> times the other.</summary>
    public Factor Plus(Factor other, double share) =>
        new(Precision.Plus(other.Precision, share), Triangular.Sum(Shift, share, other.Shift));

    public Factor Times(double gain) => new(Precision.Times(gain), Triangular.Scaled(Shift, gain));

    /// <summary>The factor <paramref name="share"/> of the way from this one to the other.</summary>
    public Factor Towards(Factor other, double share) => Times(1 - share).Plus(other, share);

    /// <summary>The gradient of its log at a point.</summary>
    public double[] GradientAt(double[] point)
    {
        var gradient = Precision.Times(point);
        TensorPrimitives.Subtract<double>(Shift, gradient, gradient);
        return gradient;
    }

    /// <summary>How much minus its log rises from one point to another.</summary>
    public double Rise(double[] from, double[] to) =>
        Precision.Rise(from, to)
        - (TensorPrimitives.Dot<double>(Shift, to) - TensorPrimitives.Dot<double>(Shift, from));
}
