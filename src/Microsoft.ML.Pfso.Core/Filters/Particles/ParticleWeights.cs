using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The particles' weights, kept as costs, which are minus their logs. Padding and dead particles cost infinity.
/// </summary>
internal sealed class ParticleWeights
{
    // A smaller weight counts as 0, since its square would be close to a float's slow subnormal numbers.
    private const float LeastWeight = 1e-18f;

    private readonly int _count;
    private readonly double[] _trial;

    public ParticleWeights(int count)
    {
        _count = count;
        Costs = new double[Kernels.Pad(count)];
        Normalised = new double[Costs.Length];
        Equal = new double[Costs.Length];
        _trial = new double[Costs.Length];
        Equal.AsSpan(0, count).Fill(1.0 / count);
        Reset();
    }

    /// <summary>Each particle's cost since the last move.</summary>
    public double[] Costs { get; }

    /// <summary>Weights that sum to 1, as of the last <see cref="Normalise"/>.</summary>
    public double[] Normalised { get; }

    public double[] Equal { get; }

    public void Reset()
    {
        Array.Clear(Costs);
        Costs.AsSpan(_count).Fill(double.PositiveInfinity);
    }

    /// <summary>
    /// The effective sample size if a share of these costs were added. It is 0 when no particle would be left.
    /// </summary>
    public double EffectiveCountWith(ReadOnlySpan<double> costs, double share)
    {
        TensorPrimitives.MultiplyAdd(costs, share, Costs, _trial);
        return Exponentiate(_trial, _trial);
    }

    public void Add(ReadOnlySpan<double> costs, double share) =>
        TensorPrimitives.MultiplyAdd(costs, share, Costs, Costs);

    /// <summary>Brings <see cref="Normalised"/> up to date, and returns the effective sample size.</summary>
    public double Normalise()
    {
        var effectiveCount = Exponentiate(Costs, Normalised);
        TensorPrimitives.Divide<double>(Normalised, TensorPrimitives.Sum<double>(Normalised), Normalised);
        return effectiveCount;
    }

    /// <summary>Writes weights of which the largest is 1, and returns their effective sample size.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private static double Exponentiate(double[] costs, double[] weights)
    {
        // Subtract the least cost first: a few thousand rows put every weight below the smallest float.
        var least = Vector.Create(TensorPrimitives.Min<double>(costs));
        var total = Vector<float>.Zero;
        var squares = Vector<float>.Zero;
        for (var i = 0; i < costs.Length; i += Vector<float>.Count)
        {
            var next = i + Vector<double>.Count;
            var lower = least - new Vector<double>(costs, i);
            var upper = least - new Vector<double>(costs, next);
            var weight = FastMath.ExpOfNegative(Vector.Narrow(lower, upper));
            weight &= Vector.AsVectorSingle(Vector.GreaterThan(weight, Vector.Create(LeastWeight)));
            total += weight;
            squares += weight * weight;
            Vector.WidenLower(weight).CopyTo(weights, i);
            Vector.WidenUpper(weight).CopyTo(weights, next);
        }

        double sum = Vector.Sum(total);
        return sum > 0 ? sum * sum / Vector.Sum(squares) : 0;
    }
}
