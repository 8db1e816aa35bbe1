using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>How much more a model costs on some rows than a rival does, in nats.</summary>
/// <param name="Sum">The total.</param>
/// <param name="Variance">How much chance could move that total. No row adds more than a usual one could.</param>
internal readonly record struct Excess(double Sum, double Variance) : IAdditionOperators<Excess, Excess, Excess>
{
    /// <summary>A difference of more nats than this in one row is no longer put down to chance.</summary>
    private const float UsualDifference = 3;

    // In nats, and in standard deviations.
    private const double Margin = 3;

    public bool IsBeyondChance => !(Sum <= Margin * (1 + Math.Sqrt(Variance)));

    /// <summary>For a block's rows, from one score each to another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Excess Of(RowBlock block, Objective objective, ReadOnlySpan<float> from, ReadOnlySpan<float> to)
    {
        Span<float> labels = stackalloc float[block.Length];
        Span<float> rises = stackalloc float[block.Length];
        objective.Code(block.Labels.AsSpan(0, block.Length), labels);
        objective.Rises(from, to, labels, rises, block.Numbers.AsSpan(0, block.Length));
        objective.KeepShares(block, from, to, rises);
        Vector<float> sum = default;
        Vector<float> variance = default;
        for (var i = 0; i < rises.Length; i += Vector<float>.Count)
        {
            var rise = CostRises.Bounded(new Vector<float>(rises[i..]));
            var weight = new Vector<float>(block.Weights, i);
            var usual = weight * Vector.MinNative(Vector.Abs(rise), Vector.Create(UsualDifference));
            sum += weight * rise;
            variance += usual * usual;
        }

        return new Excess(Vector.Sum(sum), Vector.Sum(variance));
    }

    public static Excess operator +(Excess a, Excess b) => new(a.Sum + b.Sum, a.Variance + b.Variance);
}
