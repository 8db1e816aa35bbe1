namespace Microsoft.ML.Pfso;

/// <summary>
/// Tells whether rows that had one visit were judged from the wrong place. The head is a fair sample of them, so it
/// notes the head's well-known scores before the visits, and sees how far they have moved after.
/// </summary>
internal sealed class Drift
{
    // In units of the objective's reach. The head's own error is about a third of the first.
    private const double MostTypicalMove = 0.7;
    private const double MostSingleMove = 2.5;

    // A parabola's site is exact at any noise, but for rounding. Other sites were fitted across the reach.
    private const double MostReachChange = 1.25;
    private const double MostParabolaReachChange = 2;

    private readonly RowBlock[] _head;
    private readonly double _reach;
    private readonly double _temperature;

    // NaN for a row whose score was in doubt.
    private readonly float[] _scores;

    public Drift(RowBlock[] head, Objective objective)
    {
        _head = head;
        _reach = objective.Reach;
        _temperature = objective.Temperature;
        _scores = new float[head.Length * Kernels.TileLength];
        var mostVariance = Doubts.MostVariance(objective);
        for (var b = 0; b < head.Length; b++)
        {
            var sites = head[b].Sites;
            for (var i = 0; i < head[b].Count; i++)
            {
                var isInDoubt = sites.HeldOutVariance[i] > mostVariance;
                _scores[(b * Kernels.TileLength) + i] = isInDoubt ? float.NaN : sites.Score[i];
            }
        }
    }

    /// <summary>For the same head, now projected on the posterior of all the rows.</summary>
    public bool IsTooFar(Objective objective)
    {
        var mostChange = objective.Shape == LossShape.Quadratic ? MostParabolaReachChange : MostReachChange;
        var reachChange = Math.Abs(Math.Log(objective.Reach / _reach));
        var temperatureChange = Math.Abs(Math.Log(objective.Temperature / _temperature));
        if (Math.Max(reachChange, temperatureChange / 2) > Math.Log(mostChange))
        {
            return true;
        }

        var squares = 0.0;
        var precision = 0.0;
        var largest = 0.0;
        for (var b = 0; b < _head.Length; b++)
        {
            var sites = _head[b].Sites;
            for (var i = 0; i < _head[b].Count; i++)
            {
                var move = Math.Abs(sites.Score[i] - _scores[(b * Kernels.TileLength) + i]) / objective.Reach;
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
