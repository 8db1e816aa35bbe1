namespace Microsoft.ML.Pfso;

/// <summary>Takes rows into some trackers, and leaves out those with outliers.</summary>
/// <param name="trackers">The trackers.</param>
/// <param name="rowsSeen">How many rows are behind them.</param>
internal sealed class OnlineFilter(TrackerBank trackers, long rowsSeen)
{
    // Once forgetting has left less weight than this, the units cannot say what is an outlier.
    private const double LeastWeightToJudge = 5;

    // Outliers are the new normal when there are more than this many, in about this many of the latest rows.
    private const double MostOutliers = 10;
    private const double RecentRows = 100;

    private readonly FirstRows? _firstRows = rowsSeen == 0 ? new FirstRows(trackers.Width) : null;
    private double _recentOutliers;

    public TrackerBank Trackers { get; set; } = trackers;

    public long RowsSeen { get; private set; } = rowsSeen;

    public long RowsDiscounted { get; private set; }

    /// <summary>A class is 1 or -1.</summary>
    public void Learn(ReadOnlySpan<float> features, float label, double weight)
    {
        if (_firstRows is not { IsFull: false })
        {
            var hasEnoughRows = RowsSeen + RowsDiscounted >= FirstRows.Capacity;
            var hasEnoughWeight = Trackers.Longest.Current().Columns.Weight >= LeastWeightToJudge;
            Learn(features, label, weight, canJudge: hasEnoughRows && hasEnoughWeight);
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
        Trackers.Forget(kept);
        _firstRows?.Fade(kept);
    }

    /// <summary>Learns the first rows again with the outliers last, so that the others can judge them.</summary>
    private void StartAgain(FirstRows rows)
    {
        Trackers.Clear();
        RowsSeen = 0;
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
        var distance = Trackers.Longest.Distance(features);
        var isOutlier = canJudge && distance.Farthest > Fences.UsualDistance;
        _recentOutliers = (_recentOutliers * (1 - (1 / RecentRows))) + (isOutlier ? 1 : 0);
        var isSuspect = isOutlier && _recentOutliers <= MostOutliers;
        if (isSuspect && !Trackers.Leader.Current().IsBorneOut(features, label))
        {
            RowsDiscounted++;
            return;
        }

        Trackers.Learn(features, label, weight, distance);
        RowsSeen++;
    }
}
