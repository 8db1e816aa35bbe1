namespace Microsoft.ML.Pfso;

/// <summary>
/// Splits the weights into the levels of large categories, and the ordinary ones, which end with the bias.
/// </summary>
internal sealed class BlockLayout
{
    // The levels of smaller categories are cheap enough as ordinary weights.
    private const int LeastLevels = 32;

    // A row has a pair of levels for each two categories.
    private const int MostCategories = 8;

    // A fit holds about this many bytes for each entry of a precision, over all its copies.
    private const int BytesPerEntry = 64;

    public BlockLayout(int size, Category[] categories)
    {
        Categories = categories;
        Levels = [.. categories.SelectMany(category => Enumerable.Range(category.Start, category.Levels))];
        Places = new int[size];
        foreach (var (level, index) in Levels.Index())
        {
            Places[index] = ~level;
        }

        Ordinary = [.. Enumerable.Range(0, size).Where(index => Places[index] >= 0)];
        foreach (var (place, index) in Ordinary.Index())
        {
            Places[index] = place;
        }
    }

    public Category[] Categories { get; }

    /// <summary>The index of each ordinary weight.</summary>
    public int[] Ordinary { get; }

    /// <summary>The index of each level.</summary>
    public int[] Levels { get; }

    /// <summary>
    /// For each weight, its place among the ordinary ones, or the complement of its place among the levels.
    /// </summary>
    public int[] Places { get; }

    /// <summary>Where the entries between a level and the ordinary weights start, level by level.</summary>
    public int BorderStart => Ordinary.Length * Ordinary.Length;

    /// <summary>Where the levels' own entries start.</summary>
    public int DiagonalStart => BorderStart + (Levels.Length * Ordinary.Length);

    /// <summary>Where the entries between two levels start.</summary>
    public int PairsStart => DiagonalStart + Levels.Length;

    /// <summary>
    /// Null if no category is large, too many ordinary features are left, or memory would not hold it.
    /// </summary>
    public static BlockLayout? For(int width, Category[] categories, long rows, int mostOrdinary)
    {
        var large = categories.Where(category => category.Levels >= LeastLevels)
            .OrderByDescending(category => category.Levels)
            .Take(MostCategories)
            .ToArray();
        var levels = large.Sum(category => category.Levels);
        var pairs = large.SelectMany((one, k) => large[..k].Select(other => (long)one.Levels * other.Levels));
        var entries = (levels * (width - levels + 2L)) + pairs.Sum(count => 2 * Math.Min(count, rows));
        var fits = entries < Math.Min(RowStore.DefaultBudget / BytesPerEntry, int.MaxValue / (2 * sizeof(double)));
        return large.Length > 0 && width - levels <= mostOrdinary && fits
            ? new BlockLayout(width + 1, [.. large.OrderBy(category => category.Start)])
            : null;
    }

    /// <summary>Names two levels, the later first, so that keys sort by row and then by column.</summary>
    public static long KeyOf(int later, int earlier) => ((long)later << 32) | (uint)earlier;

    public static (int Later, int Earlier) LevelsOf(long key) => ((int)(key >> 32), (int)key);

    public bool Matches(BlockLayout other) =>
        Places.Length == other.Places.Length && Levels.AsSpan().SequenceEqual(other.Levels);

    public int DiagonalOf(int index) =>
        Places[index] < 0 ? DiagonalStart + ~Places[index] : Places[index] * (Ordinary.Length + 1);

    public double[] OrdinaryOf(double[] vector) => Array.ConvertAll(Ordinary, index => vector[index]);

    public double[] LevelsOf(double[] vector) => Array.ConvertAll(Levels, index => vector[index]);

    public double[] Join(double[] ordinary, double[] levels) =>
        Array.ConvertAll(Places, place => place < 0 ? levels[~place] : ordinary[place]);
}
