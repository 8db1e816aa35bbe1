using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Rows in memory. Binary labels are 0 and 1.</summary>
internal sealed record Examples(VBuffer<float>[] X, float[] Y, bool IsBinary = true)
{
    public Examples(IEnumerable<float[]> x, IEnumerable<float> y, bool isBinary = true)
        : this([.. x.Select(row => new VBuffer<float>(row.Length, row))], [.. y], isBinary)
    {
    }

    public float[]? Weights { get; init; }

    public int[]? Groups { get; init; }

    public float[]? Exposures { get; init; }

    public int Count => Y.Length;

    public int Width => X[0].Length;

    public float[] Row(int i) => [.. X[i].DenseValues()];

    public Examples Take(IEnumerable<int> rows)
    {
        var kept = rows.ToArray();
        T[]? Kept<T>(T[]? values) => values is null ? null : Array.ConvertAll(kept, i => values[i]);
        return new Examples(Kept(X)!, Kept(Y)!, IsBinary) { Weights = Kept(Weights), Groups = Kept(Groups), Exposures = Kept(Exposures) };
    }

    public Examples Take(int start, int count) => Take(Enumerable.Range(start, count));

    /// <summary>Each row as many times as a function of its position says.</summary>
    public Examples Repeated(Func<int, int> times) => Take(Enumerable.Range(0, Count).SelectMany(i => Enumerable.Repeat(i, times(i))));

    public Examples Shuffled(int seed) => Take(Permutation(Count, seed));

    public Examples SortedByLabel() => Take(Enumerable.Range(0, Count).OrderBy(i => Y[i]));

    public Examples Map(Func<float[], int, float[]> change) =>
        new(Enumerable.Range(0, Count).Select(i => change(Row(i), i)), Y, IsBinary) { Weights = Weights, Groups = Groups, Exposures = Exposures };

    public Examples Sparse() => this with
    {
        X = [.. X.Select(row => row.Items().Where(item => item.Value != 0).ToArray())
            .Select(items => new VBuffer<float>(Width, items.Length, [.. items.Select(item => item.Value)], [.. items.Select(item => item.Key)]))],
    };

    /// <summary>Random folds, each keeping its rows in their order here.</summary>
    public IEnumerable<(Examples Train, Examples Test)> Folds(int count, int seed)
    {
        var place = Permutation(Count, seed);
        var rows = Enumerable.Range(0, Count);
        return Enumerable.Range(0, count).Select(fold => (Take(rows.Where(i => place[i] % count != fold)), Take(rows.Where(i => place[i] % count == fold))));
    }

    /// <summary>The rows as columns Features, Label and Weight, and Group and Exposure if they have either. It can shuffle, as a cached view can.</summary>
    public IDataView View() => new FunctionView(
        Count, Width, IsBinary, (long i, ref VBuffer<float> x) => X[i].CopyTo(ref x), i => Y[i], i => Weights?[i] ?? 1,
        Groups is null && Exposures is null ? null : i => (Groups?[i] ?? 0, Exposures?[i] ?? 1));

    public static int[] Permutation(int count, int seed)
    {
        var order = Enumerable.Range(0, count).ToArray();
        new Random(seed).Shuffle(order);
        return order;
    }
}
