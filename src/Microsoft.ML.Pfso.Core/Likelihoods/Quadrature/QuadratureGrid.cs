using System.Numerics;
using System.Runtime.CompilerServices;
using static Microsoft.ML.Pfso.FastMath;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A fixed quadrature rule: evenly spaced points on one row's score, in standard deviations from its mean.
/// </summary>
internal static class QuadratureGrid
{
    public const int Count = 32;
    public const float HalfWidth = 5;
    public const float Spacing = 2 * HalfWidth / (Count - 1);

    private static readonly float[] Grid = [.. Enumerable.Range(0, Count).Select(k => (k * Spacing) - HalfWidth)];

    // Normal weights times the first two Hermite polynomials: by Stein's lemma they give a smoothed loss's slope and
    // curvature.
    private static readonly float[] SlopeWeights = Hermite(u => u);
    private static readonly float[] CurvatureWeights = Hermite(u => (u * u) - 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Place(float centre, float width, Span<float> scores)
    {
        for (var k = 0; k < Count; k += Vector<float>.Count)
        {
            MultiplyAdd(new Vector<float>(Grid, k), Vector.Create(width), Vector.Create(centre)).CopyTo(scores[k..]);
        }
    }

    /// <summary>
    /// Weighs points placed at centre + width × grid by the normal density times exp(-weight × cost), and returns
    /// their mean and variance on the grid. Both are NaN when no cost is finite. The costs are overwritten.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (float Mean, float Variance) Weigh(Span<float> costs, float weight, float centre, float width)
    {
        var lowest = Vector.Create(float.PositiveInfinity);
        for (var k = 0; k < Count; k += Vector<float>.Count)
        {
            // This is (centre + offset)² / 2 without its constant term, which would swamp the rest far from the mean.
            var offset = new Vector<float>(Grid, k) * width;
            var normalCost = offset * MultiplyAdd(offset, Vector.Create(0.5f), Vector.Create(centre));
            var total = MultiplyAdd(new Vector<float>(costs[k..]), Vector.Create(weight), normalCost);
            total = Vector.ConditionalSelect(Vector.IsFinite(total), total, Vector.Create(float.PositiveInfinity));
            total.CopyTo(costs[k..]);
            lowest = Vector.MinNative(lowest, total);
        }

        var least = lowest[0];
        for (var lane = 1; lane < Vector<float>.Count; lane++)
        {
            least = float.MinNative(least, lowest[lane]);
        }

        var mass = Vector<float>.Zero;
        var first = Vector<float>.Zero;
        var second = Vector<float>.Zero;
        for (var k = 0; k < Count; k += Vector<float>.Count)
        {
            var place = new Vector<float>(Grid, k);
            var share = ExpOfNegative(Vector.Create(least) - new Vector<float>(costs[k..]));
            mass += share;
            first = MultiplyAdd(share, place, first);
            second = MultiplyAdd(share * place, place, second);
        }

        var reciprocal = 1 / Vector.Sum(mass);
        var mean = Vector.Sum(first) * reciprocal;
        return (mean, (Vector.Sum(second) * reciprocal) - (mean * mean));
    }

    /// <summary>The slope and curvature of the cost, smoothed by a normal kernel as wide as the grid's unit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (float Slope, float Curvature) Smooth(ReadOnlySpan<float> costs)
    {
        var slope = Vector<float>.Zero;
        var curvature = Vector<float>.Zero;
        var middle = Vector.Create(costs[Count / 2]);
        for (var k = 0; k < Count; k += Vector<float>.Count)
        {
            var cost = new Vector<float>(costs[k..]) - middle;
            slope = MultiplyAdd(cost, new Vector<float>(SlopeWeights, k), slope);
            curvature = MultiplyAdd(cost, new Vector<float>(CurvatureWeights, k), curvature);
        }

        return (Vector.Sum(slope), Vector.Sum(curvature));
    }

    private static float[] Hermite(Func<float, float> polynomial)
    {
        var total = Grid.Sum(u => MathF.Exp(-u * u / 2));
        return Array.ConvertAll(Grid, u => polynomial(u) * MathF.Exp(-u * u / 2) / total);
    }
}
