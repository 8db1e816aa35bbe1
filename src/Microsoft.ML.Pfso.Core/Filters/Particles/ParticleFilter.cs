namespace Microsoft.ML.Pfso;

/// <summary>The paper's Algorithms 1 to 3 as one loop: weigh, resample, perturb if asked to, and move.</summary>
internal sealed class ParticleFilter : RowFilter
{
    // RP-PFSO keeps the rows since the last move, and moves early to keep no more than this many.
    private const int LongestHistory = 1 << 15;

    // A row that still empties the cloud after this many fractions is applied whole.
    private const int MostFractions = 200;

    private readonly RowCosts _rows;
    private readonly ParticleCloud _cloud;
    private readonly Resampler _resampler;
    private readonly IMove _move;
    private readonly RandomPerturbation? _perturbation;
    private readonly FastRandom _random;
    private readonly bool _everyRow;
    private readonly double[] _costs;
    private readonly List<Stretch> _history = [];
    private int _next;
    private long _rowsSeen;

    public ParticleFilter(RowCosts rows, Gaussian prior, ParticleOptions options, bool perturbs, long seed, Workers workers, Proposal? proposal = null)
    {
        var count = options.CountFor(prior.Size);
        Require.Between((double)count * prior.Size, 1, 2.5e8, "Particles.Count times the number of parameters");
        _rows = rows;
        _random = new FastRandom(seed);
        _everyRow = options.Schedule == ParticleSchedule.EveryRow || proposal is not null;
        _cloud = new ParticleCloud(prior, count, _random, workers);
        _costs = new double[_cloud.Positions.Length];
        _resampler = new Resampler(options.Resampling, count);
        _move = proposal is null
            ? new KernelSmoothing(options.Shrinkage ?? (_everyRow ? 0.98 : 0.5), matchesMoments: !_everyRow)
            : new ProposalMove(proposal, prior.Size, count, new Random((int)seed));
        var stepSize = options.Perturbation ?? (_everyRow ? 0.1 : 2 / Math.Sqrt(prior.Size));
        _perturbation = perturbs ? new RandomPerturbation(_cloud, stepSize, usesLastMove: !_everyRow, workers) : null;
        Move();
    }

    /// <summary>Lets rows wait to be weighed several at a time, as they can once each moves the weights little.</summary>
    public bool GroupsRows { get; init; }

    private int GroupSize => GroupsRows && !_everyRow ? (int)Math.Clamp(_rowsSeen / (16 * _cloud.Size), 1, 1024) : 1;

    /// <summary>KS-PFSO for a trainer, which lets rows wait to be weighed in groups.</summary>
    public static ParticleFilter KernelSmoothing(
        RowCosts costs, Gaussian prior, ParticleOptions options, long seed, Workers workers) =>
        new(costs, prior, options, perturbs: false, seed, workers) { GroupsRows = true };

    /// <summary>RP-PFSO for a trainer, which lets rows wait to be weighed in groups.</summary>
    public static ParticleFilter RandomPerturbation(
        RowCosts costs, Gaussian prior, ParticleOptions options, long seed, Workers workers) =>
        new(costs, prior, options, perturbs: true, seed, workers) { GroupsRows = true };

    public override void Observe(ReadOnlySpan<double> x, double y, double weight, long number)
    {
        _rows.Append(x, y, weight, number);
        _rowsSeen++;
        if (_rows.Count - _next >= GroupSize)
        {
            WeighWaitingRows();
        }
    }

    public override ReadOnlySpan<double> CurrentMean() => CurrentMoments().Mean;

    public override double[] CurrentCovariance() => CurrentMoments().Covariance;

    private void WeighWaitingRows()
    {
        while (_next < _rows.Count)
        {
            Weigh(_rows.Count - _next);
        }
    }

    /// <summary>Applies the next rows, in fractions with a move between them if they would otherwise empty the cloud.</summary>
    private void Weigh(int count)
    {
        _next += count;
        var remaining = 1.0;
        for (var fraction = 0; remaining > 0; fraction++)
        {
            var allNaN = _rows.Sum(_next - count, count, _costs);
            var effectiveCount = _cloud.Weights.EffectiveCountWith(_costs, remaining);
            if (effectiveCount == 0)
            {
                SetAside(count, allNaN, fraction > 0);
                break;
            }

            var share = _everyRow || effectiveCount >= 0.4 * _cloud.Count || fraction == MostFractions ? remaining : LargestShare(remaining);
            _cloud.Weights.Add(_costs, share);
            Record(new Stretch(_next - count, count, share));
            remaining -= share;
            if (_everyRow || effectiveCount < 0.5 * _cloud.Count || _next > LongestHistory)
            {
                Resample();
                Move();
                Forget(remaining > 0 ? _next - count : _next);
            }
        }

        Forget(_history.Count == 0 ? _next : 0);
    }

    private void Resample()
    {
        // A few survivors would give a singular covariance, from which the cloud could never spread again.
        var kept = _cloud.Weights.Normalise() > _cloud.Size + 1 || _everyRow ? 0 : 0.25;
        _cloud.Summarise(_cloud.Weights.Normalised, kept);
        _cloud.CopyParents(_resampler.Choose(_cloud.Weights.Normalised.AsSpan(0, _cloud.Count), _random));
        if (_perturbation is not null)
        {
            _perturbation.Apply(_rows, _history, _random);

            // The covariances before and after are two estimates of one, and resampling has made the second the noisier.
            _cloud.Summarise(_cloud.Weights.Equal, _everyRow ? 0 : 0.5);
        }
    }

    private void Move()
    {
        _move.Apply(_cloud, _random);
        _perturbation?.RememberMove();
        _rows.Use(_cloud.Positions);
        _history.Clear();
    }

    /// <summary>The share of the new costs that halves the effective count of the particles that they leave alive.</summary>
    private double LargestShare(double remaining)
    {
        const double Least = 1e-30;
        var alive = _cloud.Weights.EffectiveCountWith(_costs, Least * remaining);
        var target = alive > 0.5 * _cloud.Count ? 0.5 * _cloud.Count : 0.8 * alive;
        var (low, high) = (Least * remaining, remaining);
        while (high > 1.05 * low)
        {
            // The answer may be any number of magnitudes down, but is usually near the top.
            var middle = Math.Max(Math.Sqrt(low * high), high / 8);
            (low, high) = _cloud.Weights.EffectiveCountWith(_costs, middle) >= target ? (middle, high) : (low, middle);
        }

        return high;
    }

    /// <summary>Deals with rows that leave no particle alive: finds the row at fault, and skips it or fails.</summary>
    private void SetAside(int count, bool allNaN, bool partlyApplied)
    {
        if (count > 1 && !partlyApplied)
        {
            _next -= count;
            for (var i = 0; i < count; i++)
            {
                Weigh(1);
            }
        }
        else if (!partlyApplied)
        {
            IgnoredRows += allNaN ? throw Objective.NotANumber(_rows.Subject, _rows[_next - 1].Number) : 1;
        }
    }

    private void Record(Stretch stretch)
    {
        if (_perturbation is null)
        {
            return;
        }

        if (_history is [.., var last] && last.Share == stretch.Share && last.Start + last.Count == stretch.Start)
        {
            _history[^1] = last with { Count = last.Count + stretch.Count };
        }
        else
        {
            _history.Add(stretch);
        }
    }

    private void Forget(int rows)
    {
        _rows.DropFirst(rows);
        _next -= rows;
    }

    /// <summary>On demand the weights have moved on since the last summary, and reading them must not change the filter.</summary>
    private (double[] Mean, double[] Covariance) CurrentMoments()
    {
        WeighWaitingRows();
        if (_everyRow)
        {
            return (_cloud.Mean, _cloud.Covariance);
        }

        var moments = (Mean: new double[_cloud.Size], Covariance: new double[_cloud.Size * _cloud.Size]);
        _cloud.Weights.Normalise();
        _cloud.Positions.Moments(_cloud.Weights.Normalised, moments.Mean, moments.Covariance, _cloud.Scratch);
        return moments;
    }
}
