namespace Microsoft.ML.Pfso;

/// <summary>
/// The Rao-Blackwellised filter: a Gaussian over the weights, with particles on each row's score alone. It takes a batch
/// of rows at a time, so that vectors and threads work across rows.
/// </summary>
internal sealed class RbFilter(Objective objective, Gaussian start, double totalWeight, Workers workers)
{
    private const int MostPasses = 50;

    // Passes stop once what is left to move is this share of the posterior's own variance.
    private const double Tolerance = 0.02;

    private readonly Sweeps _sweeps = new(workers);
    private Gaussian? _retracted;
    private double _noiseStride = 1;
    private double _lastNoiseChange;

    public Objective Objective { get; private set; } = objective;

    /// <summary>What was believed before the rows of the last <see cref="Settle"/>.</summary>
    public Gaussian Start { get; private set; } = start;

    public Gaussian Posterior { get; private set; } = start;

    /// <summary>When set, <see cref="Start"/> is this prior, and its width is learnt between passes.</summary>
    public Prior? Prior { get; set; }

    /// <summary>Whether the noise and temperature are learnt between passes.</summary>
    public bool LearnsNoise { get; set; }

    public Action? AfterPass { get; set; }

    /// <summary>Whether the last <see cref="Settle"/> ended before its limit.</summary>
    public bool HasSettled { get; private set; }

    /// <summary>The variance added to each score before its particles are placed.</summary>
    private double Blur => Math.Pow(Objective.Noise, 2) * Math.Pow(Objective.Shape switch
    {
        LossShape.Quadratic => 1,

        // Smoothing moves a lopsided corner's optimum by the square of its width, which must stay within the posterior's own.
        LossShape.Cornered => Objective.Balance * Math.Min(0.1, 0.5 * Math.Pow(Posterior.Size / totalWeight, 0.25)),

        // The rate at which a smoothed step's bias and its noise balance.
        LossShape.Rough => 2 * Math.Pow(Posterior.Size / Math.Max(totalWeight, Posterior.Size), 0.2),
        _ => 0.05,
    }, 2);

    /// <summary>Shortens steps that swing back, and lengthens those that keep on. The trend is a step over the one before.</summary>
    public static double NextDamping(double damping, double trend) =>
        trend < -0.3 ? Math.Max(damping / (1 - Math.Max(trend, -2)), 0.05) : trend > 0.3 ? Math.Min(1.5 * damping, 1) : damping;

    /// <summary>
    /// Passes over the rows until the posterior stops moving. Each pass takes every row's site out and fits it again
    /// (expectation propagation), so no row counts twice. The sites are left projected on the result.
    /// </summary>
    public void Settle(ArraySegment<RowBlock> rows, int mostPasses = MostPasses)
    {
        Start = TakeStart();
        _sweeps.Project(rows, Posterior);
        var (damping, before) = (1.0, 0.0);
        for (var pass = 0; pass == 0 || (!HasSettled && pass < mostPasses); pass++)
        {
            // Fitted across a wide prior, the first sites would throw the weights far past their optimum.
            _sweeps.UpdateSites(rows, Objective, Blur, pass == 0 ? Math.Pow(Objective.Noise, 2) : float.MaxValue, damping);
            var (size, agreement) = StepTo(Start.Condition(rows, Posterior, workers), rows);
            AfterPass?.Invoke();

            var trend = before > 0 ? agreement / before : 0;
            var remaining = size / Math.Pow(damping * (1 - Math.Clamp(trend, 0, 0.8)), 2);
            var temperature = Objective.Temperature;
            var determined = Prior is null ? Posterior.Size : Posterior.DeterminedWeights(Prior.Precision) + 1;

            // A step that was cut short is a poor place to learn from. But two in a row at a corner mean that the noise is too high.
            if (double.IsFinite(size) || (Objective.Shape == LossShape.Cornered && double.IsInfinity(before)))
            {
                Retune(rows);
            }

            HasSettled = pass > 0 && Prior?.IsSettled != false && remaining < Tolerance * determined && Math.Abs(Math.Log(Objective.Temperature / temperature)) < 0.02;
            (damping, before) = (NextDamping(damping, trend), size);
        }
    }

    /// <summary>
    /// How many rows to absorb next. A full covariance takes few enough that the scores barely move, and that they stay in
    /// the cache. A diagonal one forgets correlations between batches, so it takes all that memory allows.
    /// </summary>
    public long BatchRows(long rowsSeen) => Posterior is FullGaussian
        ? Math.Clamp(rowsSeen / 2 / Kernels.TileLength, 1, Math.Max(64, Posterior.Size / 8)) * Kernels.TileLength
        : long.MaxValue;

    /// <summary>Counts each row once, as seen from the posterior so far, and leaves it with a held-out score.</summary>
    public void Absorb(ArraySegment<RowBlock> rows)
    {
        if (Posterior is DiagonalGaussian)
        {
            // Most of a wide batch's features are new, so its scores do move.
            Settle(rows, mostPasses: 4);
            return;
        }

        _sweeps.Project(rows, Posterior);
        _sweeps.UpdateSites(rows, Objective, Blur, float.MaxValue, 1);
        Posterior = TakeStart().Condition(rows, Posterior, workers);
    }

    /// <summary>
    /// Takes a share of an earlier factor out as the next rows go in. The posterior that the rows are judged from then stays
    /// where it is, as it would not if the whole factor were taken out first.
    /// </summary>
    public void Retract(Factor factor, double share) => _retracted = Posterior.With(Posterior.ToFactor().Plus(factor, -share));

    private Gaussian TakeStart()
    {
        var start = _retracted ?? Posterior;
        _retracted = null;
        return start;
    }

    /// <summary>
    /// Takes a pass's result, or part of the step to it. A loss with corners bends at few rows, and if the particles miss
    /// those the step is far too long. A posterior's mean costs up to about one nat a weight more than its mode, so that
    /// much of a rise is allowed.
    /// </summary>
    private Movement StepTo(Gaussian target, ArraySegment<RowBlock> rows)
    {
        var origin = Posterior.Mean;
        var isShort = Posterior is FullGaussian && Posterior.Cost(target.Mean) < target.Size;
        var movement = _sweeps.Project(rows, Posterior = target);
        var (share, mean, allowed) = (1.0, target.Mean, Start.Cost(origin) + target.Size);
        while (!isShort && Objective.Shape.IsConvex() && share > 0 && !(_sweeps.CostRise(rows, Objective, share) + Start.Cost(mean) <= allowed))
        {
            share = share > 1e-2 ? share / 2 : share > 1e-12 ? share / 16 : 0;
            mean = share > 0 ? [.. origin.Zip(target.Mean, (from, to) => double.Lerp(from, to, share))] : origin;
        }

        if (share == 1)
        {
            return movement;
        }

        _sweeps.Project(rows, Posterior = target.WithMean(mean));
        foreach (var block in rows)
        {
            block.Sites.Score.CopyTo(block.Sites.LastScore, 0);
        }

        return new Movement(double.PositiveInfinity, 0);
    }

    private void Retune(ArraySegment<RowBlock> rows)
    {
        if (LearnsNoise)
        {
            // A few rows entering and leaving a corner can swing the noise for ever, so each reversal halves its stride.
            var target = NoiseSums.Of(rows, Objective).Retune(Objective);
            var change = Math.Log(target.Noise / Objective.Noise);
            _noiseStride = change * _lastNoiseChange < 0 ? _noiseStride / 2 : Math.Min(1.25 * _noiseStride, 1);
            _lastNoiseChange = change;
            Objective = Objective.WithNoise(Objective.Noise * Math.Exp(_noiseStride * change), Objective.Temperature * Math.Pow(target.Temperature / Objective.Temperature, _noiseStride));
        }

        if (Prior is not null)
        {
            Prior = Prior.Learn(Posterior);
            Start = Prior.ToGaussian();
        }
    }
}
