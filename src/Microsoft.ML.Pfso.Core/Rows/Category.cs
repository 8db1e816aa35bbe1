namespace Microsoft.ML.Pfso;

/// <summary>The slots of a one-hot column, of which a row has at most one.</summary>
/// <param name="Start">The first slot.</param>
/// <param name="Levels">How many there are.</param>
/// <param name="Coverage">The share of the rows that have one. It is lower where a first level was left out.</param>
internal readonly record struct Category(int Start, int Levels, float Coverage = 1)
{
    /// <summary>Two levels are only one flag.</summary>
    public const int FewestLevels = 3;

    /// <summary>So many levels show their own variance well, as those of a random effect do.</summary>
    public const int ManyLevels = 20;

    public int End => Start + Levels;

    public bool Contains(int slot) => slot >= Start && slot < End;

    /// <summary>
    /// A width as the number of things to choose: a large category has one variance for all its levels.
    /// </summary>
    public static int ChoicesIn(int width, Category[] categories)
    {
        foreach (var category in categories)
        {
            width -= Math.Max(category.Levels - ManyLevels, 0);
        }

        return width;
    }
}
