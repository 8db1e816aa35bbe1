using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// What updates that learn their forgetting hand on: a posterior for each memory of <see cref="MemoryChances"/>.
/// </summary>
/// <param name="States">The posteriors.</param>
/// <param name="RowsHeld">How many rows each rests on.</param>
/// <param name="Chances">The chance that each has the right memory, by the held-out rows of the latest batches.</param>
/// <param name="Regrets">How each has forecast beside the likeliest.</param>
internal sealed record MemoryBank(PosteriorState[] States, double[] RowsHeld, double[] Chances, Regret[] Regrets)
{
    // The first few rows would otherwise choose a memory by chance, and a short one would not know its own noise.
    private const double FirstChanceOfNoDrift = 0.98;

    /// <summary>The least of their mean losses, over the latest rows.</summary>
    public double UsualLoss { get; init; }

    /// <summary>How many rows that rests on.</summary>
    public double RowsJudged { get; init; }

    public UsualWeights Weights { get; init; }

    public int Likeliest => TensorPrimitives.IndexOfMax<double>(Chances);

    /// <summary>
    /// The one whose model is used. What a batch's rows share may pass with it, and only later batches can show that.
    /// </summary>
    public int Leader => Array.Exists(Regrets, regret => regret.IsClearLead)
        ? Regrets.Index().MinBy(own => own.Item.Sum).Index
        : Likeliest;

    /// <summary>How many weights a memory's rows determine.</summary>
    public double SizeOf(int index) => States[index].Prior.EdfIn(States[index].Gaussian) + 1;

    /// <summary>Before its first update.</summary>
    public static MemoryBank From(PosteriorState state)
    {
        T[] Each<T>(T value) => [.. Enumerable.Repeat(value, MemoryChances.Count)];
        var chances = Each((1 - FirstChanceOfNoDrift) / (MemoryChances.Count - 1));
        chances[0] = FirstChanceOfNoDrift;
        return new(Each(state), Each(state.RowsHeld), chances, Each(default(Regret)));
    }
}
