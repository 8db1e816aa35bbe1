using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// exp(Shiftᵀθ - θᵀ Precision θ / 2): a Gaussian, or what some rows contribute to one. Adding factors multiplies the
/// distributions, and scaling one raises it to a power.
/// </summary>
internal sealed record Factor(double[] Precision, double[] Shift)
{
    public static Factor operator +(Factor left, Factor right) => left.Plus(right, 1);

    public static Factor operator -(Factor left, Factor right) => left.Plus(right, -1);

    /// <summary>This factor plus <paramref name="share"/> times the other.</summary>
    public Factor Plus(Factor other, double share) => new(Mix(Precision, other.Precision, share), Mix(Shift, other.Shift, share));

    public Factor Times(double gain) => Plus(this, gain - 1);

    /// <summary>The factor <paramref name="share"/> of the way from this one to the other.</summary>
    public Factor Towards(Factor other, double share) => Plus(other - this, share);

    private static double[] Mix(double[] first, double[] second, double share)
    {
        var sum = new double[first.Length];
        TensorPrimitives.MultiplyAdd<double>(second, share, first, sum);
        return sum;
    }
}
