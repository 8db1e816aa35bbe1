namespace Microsoft.ML.Pfso;

/// <summary>One row of a block.</summary>
internal readonly record struct BlockRow(RowBlock Block, int Index)
{
    public float Weight => Block.Weights[Index];
}

/// <summary>Takes a scaled row that was drawn, without its bias. A dense row has no indices.</summary>
internal delegate void DrawnRow(ReadOnlySpan<float> values, ReadOnlySpan<int> indices);

/// <summary>Where some scaled rows lie: the means of their values, and of the values' products.</summary>
internal abstract class FeatureMoments
{
    /// <summary>How many values a row that is drawn has, on average.</summary>
    public abstract double ValuesPerRow { get; }

    /// <summary>The moments of two sets of rows together, where the second has a share of the weight.</summary>
    public static FeatureMoments Pool(FeatureMoments first, FeatureMoments second, double share) =>
        (first, second) is (JointMoments own, JointMoments other)
            ? own.Towards(other, share)
            : first.ToColumns().Towards(second.ToColumns(), share);

    /// <summary>These moments without the correlations.</summary>
    public abstract ColumnMoments ToColumns();

    /// <summary>The moments of the same rows under another scaling.</summary>
    public abstract FeatureMoments Restated(Scaling from, Scaling to);

    /// <summary>The moments of other columns, given each one's index here, or -1 if it was 0 in every row.</summary>
    /// <param name="sources">The indices, which rise, and end with the bias's.</param>
    public abstract FeatureMoments Rearranged(int[] sources);

    /// <summary>Draws rows that have these moments.</summary>
    /// <param name="count">How many, which is a power of 2 and at least 2.</param>
    /// <param name="categories">The runs of columns of which a row must have at most one.</param>
    /// <param name="random">The source of the draws.</param>
    /// <param name="take">Receives each row.</param>
    public abstract void Draw(int count, Category[] categories, FastRandom random, DrawnRow take);
}
