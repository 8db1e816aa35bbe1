namespace Microsoft.ML.Pfso;

/// <summary>
/// The stages of <see cref="TrainingRun"/> for a label of several classes, in a first fit or an update. Rows are
/// settled in batches as large as memory allows, and each is then folded into a factor, as an earlier fit's rows are.
/// </summary>
internal sealed class SoftmaxRun
{
    // A fit of far more rows than this a weight first gets near its end on an eighth of them.
    private const int RowsPerWeightForHeadStart = 16;
    private const int HeadStartDivisor = 8;

    private readonly RowStore _store;
    private readonly TrainingSettings _settings;
    private readonly ClassSet _classes;
    private readonly Update? _update;
    private readonly RowSurvey _survey;
    private readonly Reporter _reporter;
    private readonly ClassPasses _passes;

    private SoftmaxRun(RowStore store, TrainingSettings settings)
    {
        var classes = settings.Classes!;
        _store = store;
        _settings = settings;
        _classes = classes;
        _update = settings.Origin as Update;
        _survey = RowSurvey.Of(store, LabelSummary.OfKeys(store, classes.Count, settings.Workers), settings.Workers);
        _reporter = new Reporter(settings.Progress, settings.Workers);
        _passes = new ClassPasses(classes.Count, settings.Workers);
    }

    private double WeightScale => _settings.ScaleFor(_survey.Weights);

    /// <summary>Trains on a sealed store that has at least one row. Any earlier posterior has these classes.</summary>
    public static (PosteriorState State, TrainingSummary Summary) Train(RowStore store, TrainingSettings settings) =>
        new SoftmaxRun(store, settings).Train();

    private (PosteriorState State, TrainingSummary Summary) Train()
    {
        var labels = AllLabels();
        var (scaling, first) = _update is null ? BeginFirst(labels) : BeginUpdate(_update, labels);
        var source = new RowSource(_store, new Reading(scaling, _settings.FirstFences, WeightScale), _settings.Workers);
        var result = Fit(source, first);
        var findings = result.Discounted == 0 ? [] : WildTrial.Run(source, _passes, result.Belief.Posterior);
        if (WildVerdict.Of(findings, source.Reading) is { } verdict)
        {
            first = first.In(Change(source.Reading.Scaling, verdict.Reading.Scaling));
            source = source with { Reading = verdict.Reading };

            // Far values times the earlier weights could be scores that Newton's method is slow to come back from.
            result = Fit(source, first with { Posterior = first.Posterior.WithMean(Constant(labels)) });
        }

        var audit = RunAudit(source, result, Constant(labels), _update is null ? null : first.Posterior.Mean);
        _reporter.Report(TrainingStage.Filtering, _store.Count, _store.Count);
        return Conclude(source.Reading.Scaling, labels, result, audit);
    }

    private UnitChange Change(Scaling from, Scaling to) =>
        new(new Units(from, 0, 1), new Units(to, 0, 1), _classes.Count);

    private LabelSummary AllLabels() => LabelSummary.OfKeys(_survey.Labels.Points.Select((point, k) =>
        (WeightScale * point.Weight) + (_update is null ? 0 : _update.Kept * _update.Earlier.Labels.Points[k].Weight)));

    /// <summary>The weights that give every row the classes' own shares.</summary>
    private double[] Constant(LabelSummary labels)
    {
        var logs = labels.LogShares(_store.Count);
        var mean = logs.Average();
        return [.. new double[_classes.Count * _store.Width], .. logs.Select(log => log - mean)];
    }

    private (Scaling, ClassBelief) BeginFirst(LabelSummary labels)
    {
        var isFull = SoftmaxMethod.IsFull(_settings.Form, _classes.Count * (_store.Width + 1L));
        var prior = ClassBelief.FirstPrior(_survey, _classes.Count, _settings.PriorWidth, isFull);
        return (_survey.Scaling, new ClassBelief(prior, prior.ToGaussian().WithMean(Constant(labels)), Others: null));
    }

    private (Scaling, ClassBelief) BeginUpdate(Update update, LabelSummary labels)
    {
        var earlier = update.Earlier;
        var newShare = WeightScale * _survey.Weights.Sum / labels.Weight;
        var scaling = ScalingPool.Follow(earlier.Scaling, _survey.Scaling, newShare);
        var prior = update.StartsPriorAgain(_settings, newShare)
            ? ClassBelief.FirstPrior(_survey, _classes.Count, _settings.PriorWidth, earlier.Prior.IsFull)
            : earlier.Prior.Tethered(newShare);

        var rows = earlier.Prior.RowsBehind(earlier.Gaussian).Times(update.Kept);
        return (scaling, new ClassBelief(prior, earlier.Gaussian, rows).In(Change(earlier.Scaling, scaling)));
    }

    private RowStream Open(RowSource source, long shuffled) =>
        new(_store, source.Reading, source.Workers) { ScoresKept = _classes.Count, ShuffledRows = shuffled };

    private Result Fit(RowSource source, ClassBelief belief)
    {
        var stream = Open(source, shuffled: long.MaxValue);
        var batch = stream.Read(long.MaxValue);
        if (belief.Others is null && stream.RowsRead > RowsPerWeightForHeadStart * belief.Prior.Size)
        {
            var head = batch[..Math.Max(batch.Count / HeadStartDivisor, 1)];
            belief = head.Count < batch.Count ? _passes.Settle(head, belief, Settling.Rough, _reporter).Belief : belief;
        }

        (belief, var hasSettled) = _passes.Settle(batch, belief, new Settling(), _reporter);
        var isInHand = stream.RowsRead == _store.Count;
        while (stream.Read(long.MaxValue) is { Count: > 0 } next)
        {
            (belief, hasSettled) = _passes.Settle(next, belief.Folded(), Settling.Resumed, _reporter);
        }

        return new Result(belief, hasSettled, stream.Discounted, isInHand ? batch : default);
    }

    private Audit RunAudit(RowSource source, Result result, double[] constant, double[]? start)
    {
        var weights = result.Belief.Posterior.Mean;
        Audit Of(ArraySegment<RowBlock> rows) =>
            new(_passes.ExcessOver(rows, weights, constant), _passes.ExcessOver(rows, weights, start));

        if (result.AllRows.Count > 0)
        {
            return Of(result.AllRows);
        }

        var audit = default(Audit);
        var stream = Open(source, shuffled: 0);
        while (stream.Read(long.MaxValue) is { Count: > 0 } batch)
        {
            audit += Of(batch);
        }

        return audit;
    }

    private (PosteriorState, TrainingSummary) Conclude(Scaling scaling, LabelSummary labels, Result result, Audit audit)
    {
        var record = new FitRecord
        {
            Weights = _survey.Weights,
            WeightsAreRelative = _settings.WeightsAreRelative,
            HasSurveyWeights = _settings.AreSurveyWeights(_survey.Weights),
            RowsUsed = _store.Count,
            RowsSkipped = _store.Skipped.Total,
            RowsDiscounted = result.Discounted,
            Passes = _reporter.Passes,
            HasStoppedMoving = result.HasSettled,
            Audit = audit,
            Notes = [.. SkipCauses.Warn(_store.Skipped, _settings)],
        };

        var state = new PosteriorState
        {
            LossName = _settings.Loss.Name,
            Scaling = scaling,
            Gaussian = result.Belief.Posterior,
            Prior = result.Belief.Prior,
            Tuning = new Objective(_settings.Loss, IsBinary: false) { Shape = LossShape.Smooth }.Tuning,
            Calibration = null,
            Residuals = default,
            Labels = labels,
            Classes = _classes,
            Freedom = double.PositiveInfinity,
            ExcessScatter = null,
            HasSurveyWeights = record.HasSurveyWeights || _update?.Earlier.HasSurveyWeights == true,
            HasSettled = record.HasSettled,
            RowsSeen = _store.Count + (_update?.Earlier.RowsSeen ?? 0),
            TotalWeight = labels.Weight,
            Origins = _update?.Earlier.Origins ?? [PosteriorState.Fingerprint(result.Belief.Posterior)],
        };

        // By Akaike's rule, each weight that the rows determine flatters them by one nat.
        var constant = _survey.Labels.LogLossAt(labels.LogShares(_store.Count));
        var fitted = Math.Max(constant + (audit.OverConstant.Sum / (WeightScale * _survey.Weights.Sum)), 0);
        var heldOut = fitted + (state.Prior.DeterminedIn(state.Gaussian) / labels.Weight);
        return (state, record.ToSummary(_settings.Method.Name, state.Prior.WidthIn(state.Gaussian), heldOut, constant));
    }

    /// <summary>A fit of all the rows, and the rows themselves if they made one batch.</summary>
    private sealed record Result(ClassBelief Belief, bool HasSettled, long Discounted, ArraySegment<RowBlock> AllRows);
}
