namespace Microsoft.ML.Pfso;

/// <summary>Takes a fit through its stages on the rows of one store, for every trainer, first fit and update.</summary>
internal static class TrainingRun
{
    /// <summary>Trains on a sealed store that has at least one row.</summary>
    public static (PosteriorState State, TrainingSummary Summary) Train(RowStore store, TrainingSettings settings)
    {
        var reporter = new Reporter(settings.Progress, settings.Workers);
        var fit = settings.Origin.Begin(store, settings, reporter);
        var filter = settings.Likelihood.NewFilter(fit.Belief.TotalWeight, settings.Workers);
        RowSource Rows() => settings.SourceOf(store, fit.Reading);

        PilotResult RunPilot(Belief belief, RowBlock[] replayed) =>
            new Pilot(Rows(), filter, settings.HasSurveyWeights(fit), reporter) { Replayed = replayed }
                .Run(belief, fit.Labels, fit.EarlierSites);

        PilotResult? pilot = null;
        do
        {
            pilot = pilot is null && fit.Replay is { } replay && Replay.Suits(fit.Belief)
                ? replay.Run(fit, filter, RunPilot)
                : RunPilot(fit.Belief, replayed: []);

            var (belief, sample) = (pilot.Belief, pilot.Sample);
            NoiseSums RealNoise() => Surrogate.RealNoise(sample, fit.Real, belief.Objective, settings.Workers);
            fit = (fit with { Belief = belief, EarlierSites = [] }).Next(pilot.Discounted, findings: [], RealNoise);
            if (fit.Stage == Stage.Trial)
            {
                fit = fit.Next(
                    pilot.Discounted, OutlierTrial.Run(Rows(), filter, belief.Objective, belief.Posterior), RealNoise);
            }
        }
        while (fit.Stage == Stage.Fit);

        var briefing = new Briefing(Rows(), pilot, fit.Labels, fit.StartingWeights is null, settings.Seed, reporter);
        var estimate = settings.Method.Run(briefing);
        var audited = settings.Method.AuditedBy(fit.Belief.Objective);
        estimate = estimate with { ConstrainedMean = fit.ConstrainedMean() };
        var audit = Audit.Of(
            Rows(), pilot.Sample, audited, estimate.FittedMean, (fit.Labels, fit.RivalWeights), settings.Loss);
        reporter.Report(TrainingStage.Filtering, store.Count, store.Count);
        var sums = settings.IsTrial ? pilot.Sums : WithSample(pilot, fit);
        var outcome = new Outcome(
            estimate, sums, audit, store.Skipped, pilot.Discounted, reporter.Passes, pilot.HasSettled)
        {
            Earlier = EarlierReview.Of(fit, filter, estimate, settings.Loss),
        };

        var (state, summary) = new Conclusion(fit, outcome, settings).Draw();
        var keepsMoments = settings is { HasClasses: true, IsTrial: false, Method.HasPosterior: true };
        return (keepsMoments ? state with { Moments = MomentsAfter(fit, pilot, state, settings) } : state, summary);
    }

    private static ClassMoments MomentsAfter(
        FitState fit, PilotResult pilot, PosteriorState state, TrainingSettings settings)
    {
        var own = ClassMoments.Of(pilot.Sample, settings.Likelihood, state.Gaussian.Form, settings.Workers);
        return fit.History.Classes?.PooledWith(own, state) ?? own;
    }

    private static RowSums WithSample(PilotResult pilot, FitState fit)
    {
        var (belief, earlier) = (pilot.Belief, pilot.Sums.Sample);
        var sample = ResidualSampling.Of(
            pilot.Sample,
            fit.Reading.WeightScale * fit.Weights.Sum,
            fit.Reading.Scaling,
            (belief.Objective, belief.Posterior, belief.TotalWeight),
            earlier);

        return pilot.Sums with { Sample = sample };
    }
}
