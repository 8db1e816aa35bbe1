namespace Microsoft.ML.Pfso;

/// <summary>
/// The paper's Algorithms 1 to 3, which are one loop: see <see cref="Learn"/>. Algorithm 1 moves the particles by a
/// user's proposal. Algorithm 2 (KS-PFSO) moves them by kernel smoothing, and Algorithm 3 (RP-PFSO) also perturbs them.
/// </summary>
internal sealed class ParticleFilter : RowFilter
{
    // One set of positions this large takes 2 GB in double precision.
    private const double MostCoordinates = 2.5e8;

    private readonly RowCosts _rows;
    private readonly RowHistory _history;
    private readonly RowRecovery _recovery;
    private readonly ResamplingSchedule _schedule;
    private readonly ParticleCloud _cloud;
    private readonly Resampler _resampler;
    private readonly IMove _move;
    private readonly MetropolisPerturbation? _perturbation;
    private readonly MovesOnRows? _movesOnRows;
    private readonly FastRandom _random;

    // What the rows in hand cost at each particle.
    private readonly double[] _costs;
    private long _rowsSeen;

    /// <summary>Step 1 of each algorithm, and the move that comes before the first row.</summary>
    public ParticleFilter(
        RowCosts rows,
        Gaussian prior,
        ParticleOptions options,
        bool perturbs,
        long seed,
        Workers workers,
        Proposal? proposal = null,
        GuidedSchedule? guided = null)
    {
        var count = options.CountFor(prior.Size);
        var coordinates = (double)count * prior.Size;
        Require.Between(coordinates, 1, MostCoordinates, "Particles.Count times the number of parameters");

        _rows = rows;
        _history = new RowHistory(rows, keepsWeighedRows: perturbs);
        _recovery = new RowRecovery(rows, _history);
        _random = new FastRandom(seed);
        _cloud = new ParticleCloud(prior, count, _random, workers, isGuided: guided is not null);
        _costs = new double[_cloud.Particles.Length];
        _resampler = new Resampler(options.Resampling, count);
        if (proposal is null)
        {
            _schedule = guided ?? ResamplingSchedule.Of(options.Schedule);
            _move = _schedule.CreateMove(options.Shrinkage);
        }
        else
        {
            _schedule = new EveryRowSchedule();
            _move = new ProposalMove(proposal, prior.Size, count, new Random((int)seed));
        }

        if (perturbs)
        {
            _perturbation = _schedule.CreatePerturbation(_cloud, options.Perturbation);
            _movesOnRows = rows.MayHaveSeveralMinima ? _schedule.CreateMovesOnRows(_cloud, options) : null;
            _history.KeepsAll = _movesOnRows is not null;
        }

        Move();
    }

    /// <summary>Whether rows may wait to be weighed several at a time, where the schedule allows it.</summary>
    public bool GroupsRows { get; init; }

    /// <summary>For a filter whose rows are listed.</summary>
    public override void Observe(ReadOnlySpan<double> x, double y, double weight, long number)
    {
        ((ListedCosts)_rows).Append(x, y, weight, number);
        _rowsSeen++;
        var groupSize = GroupsRows ? _schedule.GroupSize(_rowsSeen, _cloud.Size) : 1;
        if (_history.Waiting >= groupSize)
        {
            LearnWaitingRows();
        }
    }

    /// <summary>Learns all the rows that have been given to its costs directly.</summary>
    public void CatchUp()
    {
        while (_history.Waiting > 0)
        {
            var group = _recovery.TakeNextGroup(most: _schedule.GroupSize(_rowsSeen, _cloud.Size));
            _rowsSeen += group.Count;
            Learn(group);
            _history.DropUnneededRows();
        }
    }

    /// <summary>If any rows are kept for a perturbation, moves without one, so that they can be let go.</summary>
    public void LetRowsGo()
    {
        if (_rows.Count > 0)
        {
            Summarise();
            Resample();
            Move();
            _history.Restart(RowGroup.None);
        }
    }

    /// <summary>The estimate and its covariance.</summary>
    public ParticleFrame CurrentGaussian()
    {
        LearnWaitingRows();
        return _schedule.CurrentGaussian(_cloud);
    }

    public override ReadOnlySpan<double> CurrentMean() => CurrentGaussian().Origin;

    public override double[] CurrentCovariance() => CurrentGaussian().Covariance();

    private void LearnWaitingRows()
    {
        while (_history.Waiting > 0)
        {
            Learn(_recovery.TakeNextGroup());
            _history.DropUnneededRows();
        }
    }

    /// <summary>
    /// The loop of Algorithms 1 to 3, with the paper's step numbers. The paper opens each turn with the move; here the
    /// move closes the turn before. On the printed schedule the group is one row, and takes one whole turn.
    /// </summary>
    private void Learn(RowGroup rows)
    {
        while (!rows.IsSpent)
        {
            //                                 Algorithm 1   Algorithm 2   Algorithm 3
            var weighing = Weigh(rows);     // 4             4             4
            rows = weighing.Rest;
            if (weighing.CallsForResampling)
            {
                Summarise();                // 5, 6          5 to 7        5
                Resample();                 // 7             8             6
                if (!TryMoveOnRows())       //                             7 to 9 and 3, on demand
                {
                    Perturb();              //                             7 to 9
                    Move();                 // 3             3             3
                }

                _history.Restart(rows);
            }
        }
    }

    /// <summary>Multiplies the weights by the rows' likelihood, or by as much of it as the schedule allows.</summary>
    private Weighing Weigh(RowGroup rows)
    {
        var allNaN = _rows.Sum(_history.StartOf(rows), rows.Count, _costs);
        var effectiveCount = _cloud.Weights.EffectiveCountWith(_costs, rows.Remaining);
        if (effectiveCount == 0)
        {
            IgnoredRows += _recovery.SetAside(rows, allNaN);
            return new Weighing(RowGroup.None, CallsForResampling: false);
        }

        var share = _schedule.ShareToApply(_cloud, _costs, rows, effectiveCount);
        _cloud.Weights.Add(_costs, share);
        _history.Record(rows, share);
        var isDue = _schedule.IsResamplingDue(_cloud, effectiveCount) || _history.IsFull;
        return new Weighing(rows.Less(share), isDue);
    }

    /// <summary>Normalises the weights, and takes the mean (m) and covariance (V).</summary>
    private void Summarise() => _schedule.Summarise(_cloud, _cloud.Weights.Normalise());

    private void Resample()
    {
        var weights = _cloud.Weights.Normalised.AsSpan(0, _cloud.Count);
        _cloud.CopyParents(_resampler.Choose(weights, _random));
    }

    /// <summary>Perturbs and moves against all the rows so far, if they are still kept.</summary>
    private bool TryMoveOnRows()
    {
        _history.KeepsAll &= _history.Taken <= MovesOnRows.MostRows;
        if (_history.KeepsAll)
        {
            _movesOnRows!.Apply(_rows, _history.Whole, _random);
        }

        return _history.KeepsAll;
    }

    /// <summary>RP-PFSO's Metropolis step, after which it takes the mean and covariance again.</summary>
    private void Perturb()
    {
        if (_perturbation is not null)
        {
            _perturbation.Apply(_rows, _history.Stretches, _random);
            _schedule.SummariseAfterPerturbing(_cloud);
        }
    }

    /// <summary>Draws each particle's next position from the proposal (q).</summary>
    private void Move()
    {
        _move.Apply(_cloud, _random);
        _rows.Use(_cloud.Particles, _cloud.Frame);
    }

    /// <summary>What is left of a group after one weighing, and whether to resample before going on.</summary>
    private readonly record struct Weighing(RowGroup Rest, bool CallsForResampling);
}
