using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Data from known weights, whose last is the bias.</summary>
internal static class Simulated
{
    public static double[] Weights(int width, int seed, double size = 1)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, width + 1).Select(_ => size * Normal.Sample(random, 0, 1))];
    }

    /// <summary>Weights of one size and alternating sign for the first few features, and 0 for the rest and the bias.</summary>
    public static double[] FewWeights(int width, int real, double size) =>
        [.. Enumerable.Range(0, width + 1).Select(j => j >= real ? 0 : j % 2 == 0 ? size : -size)];

    public static double Score(double[] weights, float[] x) => weights[^1] + x.Select((value, j) => value * weights[j]).Sum();

    /// <summary>Labels follow the logistic model, or have normal noise. Neighbouring features have the given correlation.</summary>
    public static Examples Rows(double[] weights, int count, int seed, bool isBinary = true, double noise = 1, double correlation = 0)
    {
        var random = new Random(seed);
        var (x, y) = (new float[count][], new float[count]);
        for (var i = 0; i < count; i++)
        {
            x[i] = new float[weights.Length - 1];
            var value = Normal.Sample(random, 0, 1);
            for (var j = 0; j < x[i].Length; j++)
            {
                x[i][j] = (float)(value = (correlation * value) + Normal.Sample(random, 0, Math.Sqrt(1 - (correlation * correlation))));
            }

            var score = Score(weights, x[i]);
            y[i] = isBinary ? (random.NextDouble() < 1 / (1 + Math.Exp(-score)) ? 1 : 0) : (float)Normal.Sample(random, score, noise);
        }

        return new Examples(x, y, isBinary);
    }

    /// <summary>Indicator features drawn with a long tail, as words are.</summary>
    public static Examples SparseRows(int width, int count, int perRow, int seed)
    {
        var (weights, random) = (Weights(width, 0, 2 / Math.Sqrt(perRow)), new Random(seed));
        var indices = Enumerable.Range(0, count).Select(_ => Enumerable.Range(0, perRow).Select(_ => (int)Math.Pow(width, random.NextDouble())).Distinct().Order().ToArray()).ToArray();
        return new Examples(
            [.. indices.Select(row => new VBuffer<float>(width, row.Length, [.. row.Select(_ => 1f)], row))],
            [.. indices.Select(row => random.NextDouble() < 1 / (1 + Math.Exp(-row.Sum(j => weights[j]))) ? 1f : 0f)]);
    }

    /// <summary>Two overlapping classes, made on the fly, with every negative row before every positive one.</summary>
    public static IDataView SortedStream(long count, int width, long seed = 0) => new FunctionView(
        count,
        width,
        isBinary: true,
        (long row, ref VBuffer<float> features) =>
        {
            var editor = VBufferEditor.Create(ref features, width);
            var state = (ulong)(row + (seed << 40)) * 0x9E3779B97F4A7C15;
            for (var j = 0; j < width; j++)
            {
                state = (state ^ (state >> 29) ^ (ulong)j) * 0xBF58476D1CE4E5B9;
                var bell = ((state >> 48) + ((state >> 32) & 0xFFFF) + ((state >> 16) & 0xFFFF)) / 32768f;
                editor.Values[j] = bell + (row >= count * 0.7 ? 0.1f * (j + 1) : 0);
            }

            features = editor.Commit();
        },
        row => row >= count * 0.7 ? 1 : 0);
}
