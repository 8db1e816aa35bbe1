using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Rows with fitted sites, and how far their true cost departs from those sites about some weights.</summary>
internal sealed class GuidedBlock
{
    // The base costs are taken again for each call of the loss, so a call takes this many particles.
    private const int ParticlesAtOnce = 16;

    private readonly Objective _objective;
    private readonly float[] _labels;
    private readonly float[] _scores;

    public GuidedBlock(RowBlock rows, Objective objective, float[] weights)
    {
        (Rows, _objective) = (rows, objective);
        (_labels, _scores, Slopes) = (new float[rows.Length], new float[rows.Length], new float[rows.Length]);
        objective.Code(rows.Labels.AsSpan(0, rows.Length), _labels);
        rows.Multiply(weights, _scores);

        var sites = rows.Sites;
        TensorPrimitives.Subtract(sites.Score.AsSpan(0, rows.Length), _scores, Slopes);
        TensorPrimitives.MultiplyAdd(
            Slopes, sites.Precision.AsSpan(0, rows.Length), sites.Slope.AsSpan(0, rows.Length), Slopes);
    }

    public RowBlock Rows { get; }

    /// <summary>Each site's slope at the weights.</summary>
    public float[] Slopes { get; }

    /// <summary>Whether every row's cost is finite at the weights.</summary>
    public bool IsFinite()
    {
        Span<float> costs = stackalloc float[_scores.Length];
        _objective.Costs(_scores, _labels, costs, Rows.Numbers.AsSpan(0, costs.Length));
        return TensorPrimitives.IsFiniteAll<float>(costs[..Rows.Count]);
    }

    /// <summary>Adds -log(likelihood / site) over the rows to each particle's cost.</summary>
    /// <param name="offsets">Each particle's distance from the weights, one after another.</param>
    /// <param name="costs">Their costs.</param>
    [MethodImpl(Kernels.HotLoop)]
    public void AddCosts(ReadOnlySpan<float> offsets, Span<double> costs)
    {
        var (size, length) = (Rows.Size, Rows.Length);
        Span<float> scores = stackalloc float[ParticlesAtOnce * length];
        Span<float> rises = stackalloc float[scores.Length];
        for (var first = 0; first < costs.Length; first += ParticlesAtOnce)
        {
            var count = Math.Min(ParticlesAtOnce, costs.Length - first);
            for (var k = 0; k < count; k++)
            {
                var own = scores.Slice(k * length, length);
                Rows.Multiply(offsets.Slice((first + k) * size, size), own);
                TensorPrimitives.Add(own, _scores, own);
            }

            _objective.Rises(_scores, scores[..(count * length)], _labels, rises, Rows.Numbers.AsSpan(0, length));
            for (var k = 0; k < count; k++)
            {
                costs[first + k] += CostOf(scores.Slice(k * length, length), rises.Slice(k * length, length));
            }
        }
    }

    /// <summary>A row whose cost is not finite at the weights keeps its site.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private double CostOf(ReadOnlySpan<float> scores, ReadOnlySpan<float> rises)
    {
        var (weights, precisions) = (Rows.Weights, Rows.Sites.Precision);
        var sum = Vector<float>.Zero;
        for (var i = 0; i < scores.Length; i += Vector<float>.Count)
        {
            var step = new Vector<float>(scores[i..]) - new Vector<float>(_scores, i);
            var site = step * (new Vector<float>(Slopes, i) - (0.5f * step * new Vector<float>(precisions, i)));
            var cost = FastMath.MultiplyAdd(new Vector<float>(weights, i), new Vector<float>(rises[i..]), site);
            sum += cost & ~Vector.IsNaN(cost);
        }

        return Vector.Sum(sum);
    }
}
