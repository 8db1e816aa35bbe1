namespace Microsoft.ML.Pfso;

/// <summary>The pipeline of every trainer of one score in one process, for a first fit and an update alike.</summary>
internal sealed class TrainingRun
{
    private readonly RowStore _store;
    private readonly TrainingSettings _settings;
    private readonly Reporter _reporter;

    private TrainingRun(RowStore store, TrainingSettings settings)
    {
        _store = store;
        _settings = settings;
        _reporter = new Reporter(settings.Progress, settings.Workers);
    }

    /// <summary>Trains on a sealed store that has at least one row.</summary>
    public static (PosteriorState State, TrainingSummary Summary) Train(RowStore store, TrainingSettings settings) =>
        new TrainingRun(store, settings).Train();

    private (PosteriorState State, TrainingSummary Summary) Train()
    {
        var outset = _settings.Origin.Begin(_store, _settings, _reporter);
        var pilot = RunPilot(outset, outset.Belief, awaitsTrial: true);
        if (TryWildRows(outset, pilot) is { } verdict)
        {
            outset = Restate(outset, pilot.Belief, verdict);
            pilot = RunPilot(outset, outset.Belief);
        }
        else if (pilot.IsRough)
        {
            pilot = RunPilot(outset, pilot.Belief);
        }

        if (outset.HasStandIn)
        {
            pilot = RunPilot(outset, HandOver(outset, pilot));
        }

        var isFromNothing = outset.StartingWeights is null;
        var briefing = new Briefing(RowsOf(outset), pilot, outset.Labels, isFromNothing, _settings.Seed, _reporter);
        var estimate = _settings.Method.Run(briefing);
        var audit = RunAudit(outset, pilot, estimate);
        _reporter.Report(TrainingStage.Filtering, _store.Count, _store.Count);
        return Conclude(outset, pilot, estimate, audit);
    }

    private static Outset Restate(Outset outset, Belief belief, WildVerdict verdict)
    {
        var change = verdict.ChangeFrom(outset.Reading, belief.Objective);
        return outset with
        {
            Reading = verdict.Reading,
            Belief = verdict.Restate(belief, change),
            StartingWeights = outset.StartingWeights is { } weights ? change.OfWeights(weights) : null,
        };
    }

    private RowSource RowsOf(Outset outset) =>
        new(_store, outset.Reading with { WeightsAreTallies = _settings.WeightsAreTallies }, _settings.Workers);

    private RbFilter FilterFor(Outset outset) => new(outset.TotalWeight, _settings.Workers);

    private PilotResult RunPilot(Outset outset, Belief belief, bool awaitsTrial = false)
    {
        var hasSurveyWeights = outset.History.HasSurveyWeights || _settings.AreSurveyWeights(outset.Weights);

        var pilot = new Pilot(RowsOf(outset), FilterFor(outset), hasSurveyWeights, _reporter);
        return pilot.Run(belief, outset.Labels, awaitsTrial);
    }

    private WildVerdict? TryWildRows(Outset outset, PilotResult pilot)
    {
        if (pilot.Discounted == 0)
        {
            return null;
        }

        var judge = new ScoreJudge(FilterFor(outset), pilot.Belief.Objective);
        var findings = WildTrial.Run(RowsOf(outset), judge, pilot.Belief.Posterior);
        return WildVerdict.Of(findings, outset.Reading);
    }

    private Belief HandOver(Outset outset, PilotResult pilot)
    {
        var realNoise = StandIn.RealNoise(pilot.Head, outset.Real, pilot.Belief.Objective, _settings.Workers);
        return StandIn.HandOver(pilot.Belief, outset.Real, realNoise);
    }

    private Audit RunAudit(Outset outset, PilotResult pilot, Estimate estimate)
    {
        var objective = _settings.Method.AuditedBy(pilot.Belief.Objective);
        var rivals = Rivals.For(objective, outset.Labels, outset.StartingWeights);
        return Audit.Of(RowsOf(outset), pilot.Head, objective, estimate.Gaussian, rivals, _settings.Loss);
    }

    private (PosteriorState, TrainingSummary) Conclude(Outset outset, PilotResult pilot, Estimate estimate, Audit audit)
    {
        var skipped = _store.Skipped + new SkippedRows(InfiniteLosses: estimate.Ignored);
        var record = new FitRecord
        {
            Weights = outset.Weights,
            WeightsAreRelative = _settings.WeightsAreRelative,
            HasSurveyWeights = _settings.AreSurveyWeights(outset.Weights),
            RowsUsed = _store.Count - estimate.Ignored,
            RowsSkipped = skipped.Total,
            RowsDiscounted = pilot.Discounted,
            Passes = _reporter.Passes,
            HasStoppedMoving = pilot.HasSettled,
            Audit = audit,
            Notes = [.. SkipCauses.Warn(skipped, _settings), .. outset.Notes],
        };

        var conclusion = new Conclusion
        {
            Trainer = _settings.Method.Name,
            LossName = _settings.Loss.Name,
            Scaling = outset.Reading.Scaling,
            Belief = pilot.Belief,
            Estimate = estimate,
            Sums = pilot.Sums,
            Labels = outset.Labels,
            History = outset.History,
            Record = record,
        };

        var (state, summary) = conclusion.Draw();
        return (outset.Reading.Expansion is Design design ? state.With(design) : state, summary);
    }
}
