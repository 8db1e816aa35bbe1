using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// What updates that learn their forgetting hand on: a posterior for each memory of <see cref="MemoryChances"/>.
/// </summary>
/// <param name="States">The posteriors.</param>
/// <param name="RowsHeld">How many rows each rests on.</param>
/// <param name="Chances">The chance that each has the right memory.</param>
/// <param name="UsualLoss">The least of their mean losses, over the latest rows.</param>
/// <param name="RowsJudged">How many rows that rests on.</param>
internal sealed record MemoryBank(
    PosteriorState[] States, double[] RowsHeld, double[] Chances, double UsualLoss, double RowsJudged)
{
    /// <summary>The likeliest, whose model is the one that is used.</summary>
    public int Leader => TensorPrimitives.IndexOfMax<double>(Chances);

    /// <summary>Before its first update.</summary>
    public static MemoryBank From(PosteriorState state)
    {
        T[] Each<T>(T value) => [.. Enumerable.Repeat(value, MemoryChances.Count)];
        return new(Each(state), Each(state.RowsHeld), Each(1.0 / MemoryChances.Count), UsualLoss: 0, RowsJudged: 0);
    }
}
