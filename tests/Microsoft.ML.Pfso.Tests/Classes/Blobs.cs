using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Draws rows of any one class. Classes count from 0.</summary>
internal sealed class Blobs(Func<int, VBuffer<float>> draw)
{
    /// <summary>Normal classes whose centres are this far from the origin, evenly round a circle or each on its own axis.</summary>
    public static Blobs Normals(int classes, int width, double radius, int seed)
    {
        var random = Seeds.Scrambled(seed);
        double Centre(int k, int j) => width >= classes ? (j == k ? 1 : 0) : Math.Cos(2 * Math.PI * (((double)k / classes) - (j / 4.0)));
        return new(k => new(width, [.. Enumerable.Range(0, width).Select(j => (float)Normal.Sample(random, radius * Centre(k, j), 1))]));
    }

    /// <summary>Counts of 20 words with Zipf's frequencies, of which each class has a quarter in an order of its own.</summary>
    public static Blobs Words(int width, int seed)
    {
        var random = Seeds.Scrambled(seed);
        int Word(int k) => ((int)Math.Pow(width, random.NextDouble()) + (random.Next(4) == 0 ? (k + 1) * 97 : 0)) % width;
        return new(k =>
        {
            var counts = Enumerable.Range(0, 20).Select(_ => Word(k)).CountBy(word => word).OrderBy(count => count.Key).ToArray();
            return new(width, counts.Length, [.. counts.Select(count => (float)count.Value)], [.. counts.Select(count => count.Key)]);
        });
    }

    /// <summary>Two normal features, and two one-hot columns of 300 levels that say nothing.</summary>
    public static Blobs WithLevels(int seed)
    {
        var (random, normals) = (Seeds.Scrambled(seed, 1), Normals(2, 2, 1.5, seed));
        return new(k => new(602, 4, [.. normals.Draw(k).GetValues(), 1, 1], [0, 1, 2 + random.Next(300), 302 + random.Next(300)]));
    }

    public static Examples Join(params IEnumerable<Examples> parts) =>
        new([.. parts.SelectMany(part => part.X)], [.. parts.SelectMany(part => part.Y)], parts.First().IsBinary);

    public VBuffer<float> Draw(int k) => draw(k);

    /// <summary>So many rows of each class in turn.</summary>
    public Examples Rows(params int[] counts)
    {
        float[] labels = [.. counts.SelectMany((count, k) => Enumerable.Repeat((float)k, count))];
        return new Examples([.. labels.Select(k => draw((int)k))], labels, IsBinary: false);
    }

    public Examples BinaryRows(int negatives, int positives) => Rows(negatives, positives) with { IsBinary = true };
}
