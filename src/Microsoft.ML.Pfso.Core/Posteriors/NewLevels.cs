using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A row with no slot set in a category has a level that the encoding never saw. Its effect is as uncertain as the
/// levels are different.
/// </summary>
internal sealed class NewLevels(PosteriorState state)
{
    // Where fewer rows than this have a level, the rest are of one that was left out on purpose.
    private const double LeastCoverage = 0.99;

    private readonly (Category Category, float Variance)[] _categories =
    [
        .. state.Prior.Categories
            .Where(category => category.Coverage >= LeastCoverage)
            .Select(category => (category, VarianceOf(category, state))),
    ];

    /// <summary>What they add to the variance of each of a row's scaled scores. A dense row has no slots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Variance(ReadOnlySpan<float> values, ReadOnlySpan<int> slots) =>
        _categories.Length == 0 ? 0 : Sum(values, slots);

    private static float VarianceOf(Category category, PosteriorState state)
    {
        var design = state.Additive?.Design;
        var firstWeights = Enumerable.Range(category.Start, category.Levels)
            .Where(slot => design is null || design.IndexOf(slot) >= 0)
            .Select(slot => state.Prior.Biases * (design?.ColumnsOf(design.IndexOf(slot)).Start ?? slot));
        var prior = state.Prior;
        return firstWeights.Select(j => (float)(prior.Variance(j) * prior.DesignEffect(j))).FirstOrDefault();
    }

    private static int PlaceOf(int slot, ReadOnlySpan<int> slots) =>
        slots.BinarySearch(slot) is var place && place < 0 ? ~place : place;

    private float Sum(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var sum = 0f;
        foreach (var (category, variance) in _categories)
        {
            var own = values.Length == state.Width
                ? values[category.Start..category.End]
                : values[PlaceOf(category.Start, slots)..PlaceOf(category.End, slots)];
            sum += own.ContainsAnyExcept(0) ? 0 : variance;
        }

        return sum;
    }
}
