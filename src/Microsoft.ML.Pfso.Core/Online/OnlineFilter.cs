namespace Microsoft.ML.Pfso;

/// <summary>Takes rows into a belief: it leaves out those with outliers, and says when the belief is rebuilt.</summary>
/// <param name="belief">The belief.</param>
/// <param name="rowsSeen">How many rows are behind it.</param>
internal sealed class OnlineFilter(OnlineBelief belief, long rowsSeen)
{
    // The units and the noise are taken again each time the rows have grown by this share, and after a surprise of this
    // many standard deviations or units.
    private const double GrowthBetweenRebuilds = 0.05;
    public const double Surprise = 6;

    // Once forgetting has left less weight than this, the units cannot say what is far.
    private const double LeastWeightToJudge = 5;

    // Far values are the new normal when there are more than this many, in about this many of the latest rows.
    private const double MostOutliers = 10;
    private const double RecentRows = 100;

    private readonly FirstRows? _firstRows = rowsSeen == 0 ? new FirstRows(belief.Width) : null;
    private double _weightToRebuild;
    private double _recentOutliers;

    public long RowsSeen { get; private set; } = rowsSeen;

    public long RowsDiscounted { get; private set; }

    /// <summary>The belief, rebuilt first if that is due.</summary>
    public OnlineBelief Current() => _weightToRebuild > 0 ? belief : Rebuilt();

    public OnlineBelief Rebuilt()
    {
        belief.Rebuild();
        _weightToRebuild = Math.Max(GrowthBetweenRebuilds * belief.Columns.Weight, double.Epsilon);
        return belief;
    }

    /// <summary>A class is 1 or -1.</summary>
    public void Learn(ReadOnlySpan<float> features, float label, double weight)
    {
        if (_firstRows is not { IsFull: false })
        {
            var hasEnoughRows = RowsSeen + RowsDiscounted >= FirstRows.Capacity;
            Learn(features, label, weight, canJudge: hasEnoughRows && belief.Columns.Weight >= LeastWeightToJudge);
            return;
        }

        Learn(features, label, weight, canJudge: false);
        _firstRows.Add(features, label, weight);
        if (_firstRows.IsFull && _firstRows.MarkOutliers())
        {
            StartAgain(_firstRows);
        }
    }

    public void Forget(double kept)
    {
        belief.Fade(kept);
        _firstRows?.Fade(kept);
        _weightToRebuild = 0;
    }

    /// <summary>Learns the first rows again with the far ones last, so that the others can judge them.</summary>
    private void StartAgain(FirstRows rows)
    {
        belief.Clear();
        RowsSeen = 0;
        _weightToRebuild = 0;
        LearnAgain(rows, areOutliers: false);
        LearnAgain(rows, areOutliers: true);
    }

    private void LearnAgain(FirstRows rows, bool areOutliers)
    {
        for (var row = 0; row < FirstRows.Capacity; row++)
        {
            if (rows.IsOutlier(row) == areOutliers)
            {
                Learn(rows.Features(row), rows.Label(row), rows.Weight(row), canJudge: areOutliers);
            }
        }
    }

    private void Learn(ReadOnlySpan<float> features, float label, double weight, bool canJudge)
    {
        var (farthest, isNew) = Distance(features);
        var isOutlier = canJudge && farthest > Fences.UsualDistance;
        _recentOutliers = (_recentOutliers * (1 - (1 / RecentRows))) + (isOutlier ? 1 : 0);
        var isSuspect = isOutlier && _recentOutliers <= MostOutliers;
        if (isSuspect && !belief.IsBorneOut(features, label))
        {
            RowsDiscounted++;
            return;
        }

        // The row's own values come into the units first, or a column's first change would meet a prior in no unit.
        var labelHadVaried = belief.Columns.HasVaried(belief.Width);
        belief.Columns.Add(features, label, weight);
        RebuildIf(isNew || farthest > Surprise);
        Current();

        var isSurprise = belief.Learn(features, label, weight);
        RebuildIf(isSurprise || labelHadVaried != belief.Columns.HasVaried(belief.Width));

        RowsSeen++;
        _weightToRebuild -= weight;
    }

    private void RebuildIf(bool isDue) => _weightToRebuild = isDue ? 0 : _weightToRebuild;

    /// <summary>How many units out a row's farthest value is, and whether one is its column's first change.</summary>
    private (double Farthest, bool IsNew) Distance(ReadOnlySpan<float> features)
    {
        var centres = Current().Rows.Centres;
        var farthest = 0.0;
        var isNew = false;
        for (var j = 0; j < features.Length; j++)
        {
            var gap = Math.Abs(features[j] - centres[j]);
            var hasVaried = belief.Columns.HasVaried(j);
            isNew |= gap > 0 && !hasVaried;
            farthest = hasVaried && gap > farthest * belief.Units[j] ? gap / belief.Units[j] : farthest;
        }

        return (farthest, isNew);
    }
}
