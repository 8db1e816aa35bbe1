using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The map θ = m + Lz from a particle's coordinates (z) to its position (θ). The map is in double precision and follows
/// the cloud, so coordinates stay near a standard normal. Single precision is then enough for them, however narrow,
/// tilted or far from zero the cloud is.
/// </summary>
internal sealed class ParticleFrame(int size)
{
    // Room for a matrix whose rows are as long as the kernels need.
    private readonly double[] _padded = new double[size * Kernels.Pad(size)];

    /// <summary>m.</summary>
    public double[] Origin { get; } = new double[size];

    /// <summary>L: a row-major lower triangle, with a zero column for a direction that has collapsed.</summary>
    public double[] Axes { get; } = new double[size * size];

    public void CopyFrom(ParticleFrame other)
    {
        other.Origin.CopyTo(Origin, 0);
        other.Axes.CopyTo(Axes, 0);
    }

    /// <summary>Moves the origin to the point with these coordinates, or to its opposite for a sign of -1.</summary>
    public void Shift(ReadOnlySpan<double> coordinates, int sign)
    {
        for (var j = 0; j < size; j++)
        {
            Origin[j] += sign * TensorPrimitives.Dot(Axes.AsSpan(j * size, size), coordinates);
        }
    }

    /// <summary>L ← L × lower.</summary>
    public void Stretch(ReadOnlySpan<double> lower)
    {
        var stride = Kernels.Pad(size);
        for (var j = 0; j < size; j++)
        {
            lower.Slice(j * size, size).CopyTo(_padded.AsSpan(j * stride));
        }

        Kernels.LowerTimes<double>(Axes, size, _padded, stride, stride, _padded);
        for (var j = 0; j < size; j++)
        {
            _padded.AsSpan(j * stride, j + 1).CopyTo(Axes.AsSpan(j * size));
        }
    }

    /// <summary>Writes Lᵀx and returns xᵀm, so that the score xᵀθ is xᵀm + (Lᵀx)ᵀz.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public double Project(ReadOnlySpan<double> x, Span<float> slopes)
    {
        var axes = Axes;
        var atOrigin = 0.0;
        for (var k = 0; k < x.Length; k++)
        {
            var slope = 0.0;
            for (var j = k; j < x.Length; j++)
            {
                slope += x[j] * axes[(j * size) + k];
            }

            slopes[k] = (float)slope;
            atOrigin += x[k] * Origin[k];
        }

        return atOrigin;
    }

    /// <summary>The covariance of positions whose coordinates are standard normal.</summary>
    public double[] Covariance()
    {
        var covariance = new double[size * size];
        WriteCovariance(covariance);
        return covariance;
    }

    /// <summary>Writes that covariance, LLᵀ.</summary>
    public void WriteCovariance(Span<double> covariance)
    {
        for (var i = 0; i < size; i++)
        {
            var row = Axes.AsSpan(i * size, size);
            for (var j = 0; j <= i; j++)
            {
                covariance[(i * size) + j] = TensorPrimitives.Dot<double>(row, Axes.AsSpan(j * size, size));
            }
        }

        Triangular.Mirror(covariance, size);
    }
}
