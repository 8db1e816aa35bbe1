namespace Microsoft.ML.Pfso;

/// <summary>Runs a particle filter whose proposal is the pilot's posterior.</summary>
internal static class GuidedRun
{
    // A cloud that has collapsed further, as rounding makes it under huge weights, says nothing of the covariance.
    private const double LeastEffectiveCount = 2;

    /// <summary>
    /// The particles end so near the pilot that its held-out scores speak for them. The guide is unfair if some row's
    /// loss is infinite at its mean.
    /// </summary>
    public static (Estimate Estimate, bool IsFair) Of(Briefing briefing, ParticleOptions asked, bool perturbs)
    {
        var (belief, sample, rows) = (briefing.Pilot.Belief, briefing.Pilot.Sample, briefing.Rows);
        var guide = belief.Posterior.ToFull();
        var options = asked.ForGuide(guide.Size, rows.Store.Count);
        var (costs, schedule) = (new GuidedCosts(guide, belief.Objective, rows.Workers), new GuidedSchedule());
        var filter = new ParticleFilter(costs, guide, options, perturbs, briefing.Seed, rows.Workers, guided: schedule);

        var done = 0L;
        void Learn(ArraySegment<RowBlock> batch)
        {
            costs.Append(batch);
            filter.CatchUp();
            briefing.Reporter.Report(TrainingStage.Filtering, done += RowBlock.RowsIn(batch), rows.Store.Count);
        }

        Learn(sample);
        using var sites = belief.Objective.Likelihood.NewFilter(belief.TotalWeight, rows.Workers);
        foreach (var batch in rows.BatchesAfter(sample))
        {
            sites.FitUnder(batch, belief.Objective, guide);
            Learn(batch);
            filter.LetRowsGo();
        }

        costs.End(belief.BeforeRows());
        var result = filter.CurrentGaussian();
        var count = options.CountFor(guide.Size);
        var effective = Math.Max(schedule.EffectiveShare * count, 1);
        var gaussian = ParticleCloud.CanLearnAxes(count, guide.Size) && effective > LeastEffectiveCount
            ? DenseGaussian.FromCovariance([.. result.Origin], result.Covariance())
            : guide.WithMean([.. result.Origin]);

        var estimate = new Estimate(gaussian, belief.Objective, briefing.Pilot.HeldOut)
        {
            Particles = (count, effective),
        };

        return (estimate, !costs.RulesGuideOut);
    }
}
