using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>The one pipeline of every trainer: scale the rows, tune on the first of them, filter, and calibrate.</summary>
internal sealed class TrainingRun
{
    private readonly RowStore _store;
    private readonly TrainingSettings _settings;
    private readonly PosteriorState? _earlier;
    private readonly Scaling _scaling;
    private readonly RowStream _stream;
    private readonly ScoreHistogram _heldOut = new();
    private int _passes;
    private long _ignored;

    private TrainingRun(RowStore store, TrainingSettings settings)
    {
        (_store, _settings, _earlier) = (store, settings, settings.Earlier);
        _scaling = _earlier is null ? ColumnSurvey.Measure(store, settings.Workers)
            : _earlier.Scaling.Spreads.Contains(0) ? _earlier.Scaling.Extend(ColumnSurvey.Measure(store, settings.Workers))
            : _earlier.Scaling;
        _stream = new RowStream(store, _scaling, settings.DiscountWildRows, settings.Workers);
    }

    private double TotalWeight => _store.TotalWeight + (_earlier?.TotalWeight ?? 0);

    /// <summary>Trains on a sealed store that has at least one row.</summary>
    public static (PosteriorState State, TrainingSummary Summary) Train(RowStore store, TrainingSettings settings) => new TrainingRun(store, settings).Train();

    private (PosteriorState State, TrainingSummary Summary) Train()
    {
        var head = _stream.ReadAndKeep(Pilot.RowsFor(_store, _settings, _store.PositiveWeight / _store.TotalWeight));
        var (pilot, prior) = _earlier is null ? RunPilot(head) : ResumePilot(head, _earlier);
        var hasSettled = pilot.HasSettled;
        var objective = _settings.Temperature is { } temperature ? pilot.Objective with { Temperature = temperature } : pilot.Objective;
        var gaussian = _settings.Method.IsRaoBlackwellised ? FinishRaoBlackwellised(pilot) : RunOptimizer(StartOf(pilot, prior), objective);
        ReportRows();

        var state = Conclude(head, objective, prior, gaussian);
        return (state, new TrainingSummary
        {
            Trainer = _settings.Method.Name,
            RowsUsed = _store.Count - _ignored,
            RowsSkipped = _store.Skipped + _ignored,
            RowsDiscounted = _stream.Discounted,
            Passes = _passes,
            HasSettled = hasSettled,
            PriorStandardDeviation = prior.Width,
            LeaveOneOutLogLoss = _settings.Method.IsRaoBlackwellised ? state.Calibration?.LogLoss(_heldOut) : null,
        });
    }

    private (RbFilter Filter, Prior Prior) RunPilot(RowBlock[] head)
    {
        var objective = ObjectiveTuner.Tune(_settings.PilotLoss, _settings.IsBinary, head);
        var mean = new double[_scaling.Size];
        if (_settings.WarmWeights is { } warm)
        {
            mean = _scaling.Scale(warm);
            mean[^1] -= objective.Centre;
            TensorPrimitives.Divide<double>(mean, objective.Scale, mean);
        }

        var prior = Prior.For(mean, Prior.MeanSquare(head), _settings.PriorWidth, _settings.IsFull(_store.Width));
        return Pilot.Run(head, objective, prior, learnsPrior: _settings.PriorWidth is null, NewFilter);
    }

    private (RbFilter Filter, Prior Prior) ResumePilot(RowBlock[] head, PosteriorState earlier)
    {
        var filter = NewFilter(earlier.Tuning.Apply(_settings.PilotLoss, _settings.IsBinary), earlier.Gaussian);
        filter.Settle(head);
        return (filter, earlier.Prior);
    }

    private RbFilter NewFilter(Objective objective, Gaussian start) => new(objective, start, TotalWeight, _settings.Workers)
    {
        AfterPass = () => _settings.Report(TrainingStage.Tuning, ++_passes, null),
    };

    /// <summary>A prior that the user set is used as it is, with nothing of the pilot's in it.</summary>
    private Gaussian StartOf(RbFilter pilot, Prior prior)
    {
        var start = _earlier is null && _settings.PriorWidth is not null ? prior.ToGaussian() : pilot.Start;
        if (!_settings.Method.StartsAtBaseRate || _earlier is not null || _settings.WarmWeights is not null)
        {
            return start;
        }

        var odds = (_store.PositiveWeight + 0.5) / (Math.Max(_store.TotalWeight - _store.PositiveWeight, 0) + 0.5);
        return start.WithMean([.. start.Mean[..^1], Math.Log(odds)]);
    }

    private Gaussian FinishRaoBlackwellised(RbFilter filter)
    {
        filter.AfterPass = null;
        while (_stream.Read(filter.BatchRows(_stream.RowsRead)) is { Count: > 0 } batch)
        {
            filter.Absorb(batch);
            _heldOut.Add(batch, filter.Objective);
            ReportRows();
        }

        return filter.Posterior;
    }

    private Gaussian RunOptimizer(Gaussian start, Objective objective)
    {
        var method = _settings.Method;
        var optimizer = method.Create!(new Outset(start, objective, _store.TotalWeight, _settings.Workers, _settings.Seed));
        var row = new double[_scaling.Size];
        var (average, averaged, seen) = (start.Mean.ToArray(), 0.0, 0.0);
        _stream.Rewind();
        _stream.Draws = method.Particles?.Schedule == ParticleSchedule.EveryRow ? new FastRandom(~_settings.Seed) : null;
        while (_stream.Read(16 * Kernels.TileLength) is { Count: > 0 } batch)
        {
            foreach (var (block, i) in batch.SelectMany(block => Enumerable.Range(0, block.Count).Select(i => (block, i))).Where(at => at.block.Weights[at.i] > 0))
            {
                _settings.Workers.ThrowIfCancelled();
                block.CopyRow(i, row);
                optimizer.Observe(row, method.Target(objective, block.Labels[i]), block.Weights[i], block.Numbers[i]);
                if (method.AveragesSecondHalf && (seen += block.Weights[i]) > _store.TotalWeight / 2)
                {
                    var share = block.Weights[i] / (averaged += block.Weights[i]);
                    TensorPrimitives.Multiply<double>(average, 1 - share, average);
                    Triangular.AddScaled(average, share, optimizer.CurrentMean());
                }
            }

            ReportRows();
        }

        var mean = averaged > 0 ? average : optimizer.CurrentMean().ToArray();
        _ignored = optimizer.IgnoredRows;
        return optimizer.CurrentCovariance() is { } covariance ? FullGaussian.FromCovariance(mean, covariance) : start.With(mean, start.Precision);
    }

    private PosteriorState Conclude(RowBlock[] head, Objective objective, Prior prior, Gaussian gaussian)
    {
        // Rows say nothing of a column that never varies, so whatever weight it has is Monte Carlo noise.
        if (_scaling.Spreads.Contains(0) && _settings.Method.Particles is not null)
        {
            gaussian = gaussian.With([.. gaussian.Mean.Select((value, j) => j < _scaling.Width && _scaling.Spreads[j] == 0 ? prior.Mean[j] : value)], gaussian.Precision);
        }

        var residuals = _settings.IsBinary ? default : Residuals.Of(head, objective) with { Weight = _store.TotalWeight };
        var hasOneClass = _settings.IsBinary && (_store.PositiveWeight == 0 || _store.PositiveWeight == _store.TotalWeight);
        var state = new PosteriorState
        {
            LossName = _settings.Loss.Name,
            Scaling = _scaling,
            Gaussian = gaussian,
            PriorWidth = prior.Width,
            Tuning = objective.Tuning,
            Calibration = _settings.IsBinary ? Calibrate(head, objective, gaussian) : null,
            Residuals = (_earlier?.Residuals ?? default) + residuals,
            RowsSeen = _store.Count - _ignored + (_earlier?.RowsSeen ?? 0),
            TotalWeight = TotalWeight,
            HasOneClass = hasOneClass && (_earlier is null || (_earlier.HasOneClass && (_earlier.Gaussian.Mean[^1] > 0) == (_store.PositiveWeight > 0))),
            Origins = _earlier?.Origins ?? [PosteriorState.Fingerprint(gaussian)],
        };
        return _earlier is not null && objective.LearnsNoise && objective.Shape.IsConvex() ? RelearnNoise(state, head, objective, _earlier.TotalWeight) : state;
    }

    /// <summary>Pools the new rows' noise with the old, and rescales the certainty that all the rows gave to match.</summary>
    private PosteriorState RelearnNoise(PosteriorState state, RowBlock[] head, Objective objective, double earlierWeight)
    {
        var retuned = (NoiseSums.Of(head, objective).For(_store.TotalWeight) + NoiseSums.Implied(objective, earlierWeight)).Retune(objective);
        return state with
        {
            Gaussian = state.WithDataScaledBy(Math.Pow(objective.Noise / retuned.Noise, 2)),
            Tuning = retuned.Tuning,
        };
    }

    /// <summary>Calibrates on the first rows' final scores, less the amount by which each row flattered its own.</summary>
    private Calibration Calibrate(RowBlock[] head, Objective objective, Gaussian gaussian)
    {
        var scores = new float[head.Length][];
        var (size, pilotSize, rows) = (0.0, 0.0, 0.0);
        for (var b = 0; b < head.Length; b++)
        {
            head[b].Multiply(gaussian.SingleMean, scores[b] = new float[Kernels.TileLength]);
            size += TensorPrimitives.SumOfMagnitudes<float>(scores[b].AsSpan(0, head[b].Count));
            pilotSize += TensorPrimitives.SumOfMagnitudes<float>(head[b].Sites.Score.AsSpan(0, head[b].Count));
            rows += head[b].Count;
        }

        // The pilot measured that amount in the units of its own scores, and among fewer rows.
        var share = (float)((pilotSize > 0 ? size / pilotSize : 1) * rows / _store.Count);
        for (var b = 0; b < head.Length; b++)
        {
            for (var i = 0; i < head[b].Count; i++)
            {
                scores[b][i] += share * (head[b].Sites.HeldOutScore[i] - head[b].Sites.Score[i]);
            }

            _heldOut.Add(head[b], scores[b]);
        }

        return (_earlier?.Calibration ?? Calibration.Initial(objective.Shape == LossShape.Logit && _settings.Method.PilotLoss is null)).Update(_heldOut);
    }

    private void ReportRows() => _settings.Report(TrainingStage.Filtering, _stream.RowsRead, _store.Count);
}
