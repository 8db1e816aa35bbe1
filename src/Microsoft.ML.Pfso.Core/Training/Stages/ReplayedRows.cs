using System.Numerics;

namespace Microsoft.ML.Pfso;

/// <summary>Draws rows from the moments of each class, which together have that class's weight.</summary>
internal static class ReplayedRows
{
    private const int MostRowsPerClass = 1024;
    private const int LeastRowsPerClass = 2;

    // All the classes share these.
    private const double MostRows = 1 << 13;
    private const double MostValues = 1 << 22;

    /// <summary>
    /// A class gets the same random numbers in every update, so that one replay's chance errors cancel in the next.
    /// </summary>
    public static RowBlock[] Draw(ClassMoments moments, LabelSummary labels, PrecisionForm form, int width)
    {
        (FeatureMoments Moments, LabelPoint Label)[] present =
        [
            .. moments.Classes.Zip(labels.Points)
                .Where(own => own is { First.Moments: not null, Second.Weight: > 0 })
                .Select(own => (own.First.Moments!, own.Second)),
        ];

        var affordable = Math.Min(MostRows / present.Length, MostValues / present.Sum(own => own.Moments.ValuesPerRow));
        var count = 1 << BitOperations.Log2((uint)Math.Clamp(affordable, LeastRowsPerClass, MostRowsPerClass));
        using var store = new RowStore(width, long.MaxValue, seed: 0);
        foreach (var (own, (label, weight, number)) in present)
        {
            void Add(ReadOnlySpan<float> values, ReadOnlySpan<int> indices) =>
                store.Add(number, label, (float)(weight / count), values, values.Length == width ? [] : indices);

            own.Draw(count, form.Eliminated, new FastRandom((long)label), Add);
        }

        var asDrawn = new Reading(Scaling.Centring(new float[width]), Fences.None);
        return new RowSource(store, asDrawn, Workers.Single).ReadAll();
    }
}
