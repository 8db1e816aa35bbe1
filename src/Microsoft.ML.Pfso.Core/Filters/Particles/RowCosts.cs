using System.Numerics;
using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>The rows that a particle filter still needs, and the way to cost them at every particle.</summary>
internal abstract class RowCosts
{
    /// <summary>The work of one loss, in multiply-adds.</summary>
    public const int LossWork = 24;

    public abstract int Count { get; }

    /// <summary>False where the cost is known to be convex in the parameters.</summary>
    public virtual bool MayHaveSeveralMinima => true;

    public abstract void DropFirst(int count);

    /// <summary>The error for a row whose cost is NaN at every particle.</summary>
    public abstract Exception NotANumber(int row);

    /// <summary>Sets the particles to be costed. Call it again whenever they move.</summary>
    public abstract void Use(ParticleMatrix particles, ParticleFrame frame);

    /// <summary>
    /// Writes each particle's weighted cost over some rows, with infinity for any that is not finite.
    /// Returns whether they were all NaN.
    /// </summary>
    public bool Sum(int start, int count, double[] costs)
    {
        var particles = Evaluate(start, count, costs);
        var allNaN = TensorPrimitives.IsNaNAll<double>(costs.AsSpan(0, particles));
        var infinity = Vector.Create(double.PositiveInfinity);
        for (var i = 0; i < costs.Length; i += Vector<double>.Count)
        {
            var cost = new Vector<double>(costs, i);
            Vector.ConditionalSelect(Vector.IsFinite(cost), cost, infinity).CopyTo(costs, i);
        }

        return allNaN;
    }

    /// <summary>Adds each stretch's share of its rows' cost to each particle's. The room is overwritten.</summary>
    public void AddHistory(ReadOnlySpan<Stretch> history, double[] costs, double[] room)
    {
        foreach (var stretch in history)
        {
            Sum(stretch.Start, stretch.Count, room);
            Triangular.AddScaled(costs, stretch.Share, room);
        }
    }

    /// <summary>Writes the costs, and returns the number of particles.</summary>
    protected abstract int Evaluate(int start, int count, double[] costs);
}
