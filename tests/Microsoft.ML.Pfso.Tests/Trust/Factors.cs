using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Tables that have only one-hot categories, so that real rows often tie.</summary>
/// <param name="Levels">Of each category. One of two levels takes a single slot.</param>
/// <param name="Correlation">Between the normal draws that choose a row's levels.</param>
/// <param name="Effect">The standard deviation of each level's effect on the log of the odds.</param>
/// <param name="Interaction">That of each pair of levels of the first two categories.</param>
internal sealed record Factors(int[] Levels, double Correlation = 0, double Effect = 0.5, double Interaction = 0)
{
    public double Bias { get; init; }

    /// <summary>Seeds within one hundred share their effects.</summary>
    public Examples Rows(int count, int seed)
    {
        var (truth, random) = (Seeds.Scrambled(seed / 100, 1), Seeds.Scrambled(seed));
        double[] Normals(int length, double deviation) => [.. Enumerable.Range(0, length).Select(_ => deviation * Normal.Sample(truth, 0, 1))];
        var (effects, pairs) = (Array.ConvertAll(Levels, levels => Normals(levels, Effect)), Normals(Levels[0] * Levels[1], Interaction));

        int[] Cell()
        {
            var shared = Normal.Sample(random, 0, Math.Sqrt(Correlation));
            return Array.ConvertAll(Levels, levels => (int)(levels * Math.Pow(Normal.CDF(0, 1, Normal.Sample(random, shared, Math.Sqrt(1 - Correlation))), 1.5)));
        }

        float[] Slots(int[] cell) => [.. cell.SelectMany((own, f) => Enumerable.Range(0, Levels[f]).Skip(Levels[f] == 2 ? 1 : 0).Select(level => level == own ? 1f : 0))];
        double Score(int[] cell) => Bias + cell.Select((own, f) => effects[f][own]).Sum() + pairs[(cell[0] * Levels[1]) + cell[1]];
        int[][] cells = [.. Enumerable.Range(0, count).Select(_ => Cell())];
        return new Examples(cells.Select(Slots), cells.Select(cell => random.NextDouble() < 1 / (1 + Math.Exp(-Score(cell))) ? 1f : 0));
    }
}
