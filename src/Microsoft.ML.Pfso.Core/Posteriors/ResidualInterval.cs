namespace Microsoft.ML.Pfso;

/// <summary>The interval for a new label, where the score is in the label's units. Any thread may use it.</summary>
internal sealed class ResidualInterval
{
    // Labels that are never negative stop at 0 if the least is within this many standard deviations of it.
    private const double NearZero = 2;

    // Where more than this share of the labels are 0, a lower end within this many noises of 0 reaches it. A robust
    // loss may find almost no noise in such labels, so this share of their standard deviation counts as near too.
    private const double CommonShare = 0.05;
    private const double ReachOfZero = 0.5;
    private const double LeastReach = 0.05;

    private readonly double _scale;
    private readonly double _noiseVariance;
    private readonly double _meanResidual;
    private readonly double _floor;
    private readonly double _leastLower;
    private readonly LabelSpread _heldOut;
    private readonly Spread? _spread;

    public ResidualInterval(PosteriorState state)
    {
        _scale = state.ScoreScale;
        _heldOut = LabelSpread.Of(state);
        _noiseVariance = _scale * _scale * state.Residuals.Variance;
        _meanResidual = _heldOut.HeldOut.Weight > 0 ? _heldOut.HeldOut.Mean : _scale * state.Residuals.Mean;
        _floor = StopsAtZero(state) ? 0 : double.NegativeInfinity;
        var hasManyZeros = state.Labels.Points is [{ Label: 0 } zeros, ..]
            && zeros.Weight > CommonShare * state.Labels.Weight;
        _leastLower = _floor == 0 && hasManyZeros
            ? Math.Max(ReachOfZero * Math.Sqrt(_noiseVariance), LeastReach * state.Labels.Moments.Deviation)
            : _floor;
        _spread = Spread.Of(state.Sample, state.DesignEffect ?? 1);
        IndexWeights = _spread?.HasIndex == true ? state.Sample!.IndexWeights : [];
    }

    /// <summary>What gives a row its index. Empty if that does not matter.</summary>
    public double[] IndexWeights { get; }

    /// <param name="score">The row's score.</param>
    /// <param name="deviation">The doubt in it.</param>
    /// <param name="index">Its index.</param>
    /// <param name="critical">How many standard deviations of a normal distribution would hold as much.</param>
    public (double Lower, double Upper) At(double score, double deviation, double index, double critical)
    {
        var variance = _heldOut.Variance((deviation * deviation) + _noiseVariance);
        var middle = score + _meanResidual;
        var (below, above) = (critical * Math.Sqrt(variance), critical * Math.Sqrt(variance));
        if (_spread is not null)
        {
            // Held-out residuals include the usual doubt in a score already.
            var doubt = _heldOut.HeldOut.Weight > 0 ? variance - _heldOut.HeldOut.Variance : deviation * deviation;
            double Side(double ofNoise) =>
                Math.Sqrt((_scale * _scale * ofNoise * ofNoise) + (critical * critical * doubt));
            var residual = _spread.At(score / _scale, index, critical);
            (middle, below, above) = (score + (_scale * residual.Median), Side(residual.Below), Side(residual.Above));
        }

        return (middle - below < _leastLower ? _floor : middle - below, Math.Max(middle + above, _floor));
    }

    private static bool StopsAtZero(PosteriorState state)
    {
        if (state.Sample is not { Points.Length: >= ScaleModel.LeastRows }
            || state.Labels.Points is not [var least, ..])
        {
            return false;
        }

        var (_, deviation) = state.Labels.Moments;
        return least.Label >= 0 && least.Label <= NearZero * deviation;
    }
}
