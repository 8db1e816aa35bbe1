namespace Microsoft.ML.Pfso;

/// <summary>A belief that takes rows, forgets them at its own rate, and is rebuilt when that is due.</summary>
/// <param name="belief">The belief.</param>
/// <param name="rowsHeld">How many rows it rests on.</param>
/// <param name="memory">After this many more rows, a row has 1 / e of its weight.</param>
internal sealed class Tracker(OnlineBelief belief, double rowsHeld, double memory = double.PositiveInfinity)
{
    // The units and the noise are taken again each time the rows have grown by this share, and after a surprise of this
    // many standard deviations or units.
    private const double GrowthBetweenRebuilds = 0.05;
    public const double Surprise = 6;

    // Rows fade in steps, of this many to a memory.
    private const double StepsInMemory = 10;

    // Rebuilding costs about as much as this many rows, and one for each weight. So a tracker that forgets waits for
    // this many times those rows, but for no more than this many memories, over which its prior fades.
    private const double RowsToARebuild = 8;
    private const double WaitPerCost = 4;
    private const double MostMemoriesBetweenRebuilds = 3;

    private readonly double _leastRowsBetweenRebuilds = double.IsFinite(memory)
        ? Math.Min(WaitPerCost * (RowsToARebuild + belief.Mean.Length), MostMemoriesBetweenRebuilds * memory)
        : 0;

    private double _weightToRebuild;
    private double _rowsToRebuild;
    private int _rowsSinceFading;

    /// <summary>How many rows it rests on, each counted by the share of its weight that it has kept.</summary>
    public double RowsHeld { get; private set; } = rowsHeld;

    /// <summary>The belief, rebuilt first if that is due.</summary>
    public OnlineBelief Current() => _weightToRebuild > 0 || _rowsToRebuild > 0 ? belief : Rebuilt();

    public OnlineBelief Rebuilt()
    {
        belief.Rebuild();
        _weightToRebuild = Math.Max(GrowthBetweenRebuilds * belief.Columns.Weight, double.Epsilon);
        _rowsToRebuild = Math.Min(_leastRowsBetweenRebuilds, RowsHeld);
        return belief;
    }

    /// <summary>A class is 1 or -1.</summary>
    public void Learn(ReadOnlySpan<float> features, float label, double weight, (double Farthest, bool IsNew) distance)
    {
        FadeIfDue();

        // The row's own values come into the units first, or a column's first change would meet a prior in no unit.
        var labelHadVaried = belief.Columns.HasVaried(belief.Width);
        belief.Columns.Add(features, label, weight);
        RebuildIf(distance.IsNew || distance.Farthest > Surprise);
        Current();

        var isSurprise = belief.Learn(features, label, weight);
        RebuildIf(isSurprise || labelHadVaried != belief.Columns.HasVaried(belief.Width));

        RowsHeld++;
        _weightToRebuild -= weight;
        _rowsToRebuild--;
    }

    public void Forget(double kept)
    {
        belief.Fade(kept);
        RowsHeld *= kept;
        RebuildIf(true);
    }

    public void Clear()
    {
        belief.Clear();
        RowsHeld = 0;
        RebuildIf(true);
    }

    /// <summary>How many units out a row's farthest value is, and whether one is its column's first change.</summary>
    public (double Farthest, bool IsNew) Distance(ReadOnlySpan<float> features)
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

    private void FadeIfDue()
    {
        if (double.IsFinite(memory) && ++_rowsSinceFading >= memory / StepsInMemory)
        {
            var kept = Math.Exp(-_rowsSinceFading / memory);
            belief.FadeInPlace(kept);
            RowsHeld *= kept;
            _rowsSinceFading = 0;
        }
    }

    private void RebuildIf(bool isDue)
    {
        if (isDue)
        {
            (_weightToRebuild, _rowsToRebuild) = (0, 0);
        }
    }
}
