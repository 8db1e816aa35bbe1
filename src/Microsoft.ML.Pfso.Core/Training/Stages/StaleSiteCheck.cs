namespace Microsoft.ML.Pfso;

/// <summary>
/// A site fits its loss only near the score that it was made at, so the sites of filtered rows go stale if the weights
/// then move far. This notes the in-memory sample's scores before the filtering, and compares them after.
/// </summary>
internal sealed class StaleSiteCheck
{
    // In units of the objective's quadratic range. The sample's own error is about a third of the first.
    private const double MostTypicalMove = 0.7;
    private const double MostSingleMove = 2.5;

    // A parabola's site is exact at any noise, but for rounding. Other sites were fitted across the quadratic range.
    private const double MostRangeChange = 1.25;
    private const double MostParabolaRangeChange = 2;

    private readonly RowBlock[] _sample;
    private readonly double _range;
    private readonly double _temperature;

    // NaN for a row whose score was in doubt.
    private readonly float[] _scores;

    public StaleSiteCheck(RowBlock[] sample, Objective objective)
    {
        _sample = sample;
        _range = objective.QuadraticRange;
        _temperature = objective.Temperature;
        _scores = new float[sample.Length * Kernels.TileLength];
        var mostVariance = UncertainRows.MostVariance(objective);
        for (var b = 0; b < sample.Length; b++)
        {
            var sites = sample[b].Sites;
            for (var i = 0; i < sample[b].Count; i++)
            {
                var isInDoubt = sites.HeldOutVariance[i] > mostVariance;
                _scores[(b * Kernels.TileLength) + i] = isInDoubt ? float.NaN : sites.Score[i];
            }
        }
    }

    /// <summary>For the same sample, now projected on the posterior of all the rows.</summary>
    public bool AreStale(Objective objective)
    {
        var mostChange = objective.Shape == LossShape.Quadratic ? MostParabolaRangeChange : MostRangeChange;
        var rangeChange = Math.Abs(Math.Log(objective.QuadraticRange / _range));
        var temperatureChange = Math.Abs(Math.Log(objective.Temperature / _temperature));
        if (Math.Max(rangeChange, temperatureChange / 2) > Math.Log(mostChange))
        {
            return true;
        }

        var squares = 0.0;
        var precision = 0.0;
        var largest = 0.0;
        for (var b = 0; b < _sample.Length; b++)
        {
            var sites = _sample[b].Sites;
            for (var i = 0; i < _sample[b].Count; i++)
            {
                var move = Math.Abs(sites.Score[i] - _scores[(b * Kernels.TileLength) + i]) / objective.QuadraticRange;
                if (!double.IsNaN(move))
                {
                    squares += sites.Precision[i] * move * move;
                    precision += sites.Precision[i];
                    largest = Math.Max(largest, move);
                }
            }
        }

        return largest > MostSingleMove || squares > MostTypicalMove * MostTypicalMove * precision;
    }
}
