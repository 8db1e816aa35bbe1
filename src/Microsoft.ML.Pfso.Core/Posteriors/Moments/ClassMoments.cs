namespace Microsoft.ML.Pfso;

/// <summary>What is known of one class's rows, beside their weight.</summary>
/// <param name="Moments">Where they lie, or null if none was measured.</param>
/// <param name="MeasuredShare">The share of their weight that the moments speak for.</param>
/// <param name="BaselineShare">The share of it that is in the baseline of a <see cref="ClassShift"/>.</param>
internal sealed record ClassRows(FeatureMoments? Moments, double MeasuredShare, double BaselineShare = 1)
{
    public static ClassRows Unknown { get; } = new(Moments: null, MeasuredShare: 0);

    /// <summary>These rows and others together, where the others have a share of the weight.</summary>
    public ClassRows PooledWith(ClassRows other, double share)
    {
        var (own, others) = ((1 - share) * MeasuredShare, share * other.MeasuredShare);
        var moments = (Moments, other.Moments) is ({ } first, { } second) && own + others > 0
            ? FeatureMoments.Pool(first, second, others / (own + others))
            : Moments ?? other.Moments;

        return new ClassRows(moments, Math.Min(own + others, 1));
    }
}

/// <summary>
/// Where each class's rows lie, which a Gaussian over the weights knows only of the rows near a boundary. It is in the
/// units of its posterior.
/// </summary>
/// <param name="Classes">In the order of the labels.</param>
internal sealed record ClassMoments(ClassRows[] Classes)
{
    // Correlations are kept while all the classes' matrices have no more entries than this.
    private const int MostJointEntries = 1 << 17;

    // A class is measured on up to this many rows, and on fewer where they would hold more than this many values.
    private const int MostRows = 1024;
    private const int LeastRows = 64;
    private const int MostValues = 1 << 18;

    public static ClassMoments Unknown(int classes) => new([.. Enumerable.Repeat(ClassRows.Unknown, classes)]);

    /// <summary>For a fair sample of rows, whose posterior has some form.</summary>
    public static ClassMoments Of(RowBlock[] sample, Likelihood likelihood, PrecisionForm form, Workers workers)
    {
        // Normal draws would give a row every level of a category, which the block form cannot afford.
        var isJoint = likelihood.Strata * Math.Pow(sample[0].Size, 2) <= MostJointEntries && form.Eliminated is [];
        ClassRows Measure(List<BlockRow> rows) => rows is []
            ? ClassRows.Unknown
            : new(isJoint ? JointMoments.Of(rows, workers) : ColumnMoments.Of(rows), MeasuredShare: 1);

        return new ClassMoments(Array.ConvertAll(FirstRowsByClass(sample, likelihood), Measure));
    }

    /// <summary>The moments of these rows and others together, with the present as their baseline.</summary>
    /// <param name="other">The others' moments.</param>
    /// <param name="own">The labels of these rows.</param>
    /// <param name="all">The labels of them all.</param>
    public ClassMoments PooledWith(ClassMoments other, LabelSummary own, LabelSummary all)
    {
        static double OthersShare(LabelPoint own, LabelPoint all) =>
            own.Weight < all.Weight ? 1 - (own.Weight / all.Weight) : 0;

        double[] shares = [.. own.Points.Zip(all.Points, OthersShare)];
        return new ClassMoments([.. Classes.Select((rows, k) => rows.PooledWith(other.Classes[k], shares[k]))]);
    }

    /// <inheritdoc cref="FeatureMoments.Restated"/>
    public ClassMoments Restated(Scaling from, Scaling to) => from == to ? this : Map(own => own.Restated(from, to));

    /// <inheritdoc cref="FeatureMoments.Rearranged"/>
    public ClassMoments Rearranged(int[] sources) => Map(own => own.Rearranged(sources));

    private static List<BlockRow>[] FirstRowsByClass(RowBlock[] sample, Likelihood likelihood)
    {
        var valuesPerRow = Math.Max(sample[0].LinearWork / sample[0].Length, 1);
        var wanted = Math.Clamp(MostValues / valuesPerRow, LeastRows, MostRows);
        List<BlockRow>[] byClass = [.. Enumerable.Range(0, likelihood.Strata).Select(_ => new List<BlockRow>())];
        var unfilled = byClass.Length;
        foreach (var block in sample.TakeWhile(_ => unfilled > 0))
        {
            for (var i = 0; i < block.Count; i++)
            {
                var rows = byClass[likelihood.StratumOf(block.Labels[i])];
                if (rows.Count < wanted && block.Weights[i] > 0)
                {
                    rows.Add(new BlockRow(block, i));
                    unfilled -= rows.Count == wanted ? 1 : 0;
                }
            }
        }

        return byClass;
    }

    private ClassMoments Map(Func<FeatureMoments, FeatureMoments> change) =>
        new(Array.ConvertAll(Classes, own => own.Moments is null ? own : own with { Moments = change(own.Moments) }));
}
