using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>The rows that a particle filter still needs, and the way to cost them at every particle.</summary>
internal abstract class RowCosts
{
    private readonly List<double> _inputs = [];
    private readonly List<(double Label, double Weight, long Number)> _rows = [];
    private int _width;

    public int Count => _rows.Count;

    /// <summary>What to call the cost in an error.</summary>
    public abstract string Subject { get; }

    /// <summary>False where the cost is known to be convex in the parameters.</summary>
    public virtual bool MayHaveSeveralMinima => true;

    public (double Label, double Weight, long Number) this[int row] => _rows[row];

    public void Append(ReadOnlySpan<double> x, double y, double weight, long number)
    {
        _width = x.Length;
        _inputs.AddRange(x);
        _rows.Add((y, weight, number));
    }

    public void DropFirst(int count)
    {
        _inputs.RemoveRange(0, count * _width);
        _rows.RemoveRange(0, count);
    }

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

    /// <summary>Writes the costs, and returns the number of particles.</summary>
    protected abstract int Evaluate(int start, int count, double[] costs);

    protected ReadOnlySpan<double> Inputs(int row) => CollectionsMarshal.AsSpan(_inputs).Slice(row * _width, _width);
}
