namespace Microsoft.ML.Pfso;

/// <summary>The paper's two particle filters as trainers.</summary>
/// <param name="perturbs">True for RP-PFSO, and false for KS-PFSO.</param>
/// <param name="options">The particles' settings.</param>
/// <param name="temperature">A user's λ, in place of the one that the loss implies.</param>
internal sealed class ParticleMethod(bool perturbs, ParticleOptions options, double? temperature)
    : RowFilterMethod(
        perturbs ? "RpPfso" : "KsPfso",
        MayBeGuided(options, temperature) ? DenseGaussian.MostFeatures : MostUnguidedFeatures)
{
    private const int MostUnguidedFeatures = 200;
    private const long BytesPerParticleAndWeight = 32;

    // Particles may take this much however small the budget is.
    private const long LeastAllowance = 64 << 20;

    /// <summary>Particles are dear, and except on the printed schedule they end where the pilot does.</summary>
    public override Method ValidatedBy =>
        options.Schedule == ParticleSchedule.EveryRow || temperature is not null ? this : new RbMethod();

    public override bool StartsFromPilot => MayBeGuided(options, temperature);

    /// <summary>The pilot's covariance must be full to guide them.</summary>
    public override CovarianceForm Form => CovarianceForm.Full;

    public override Estimate Run(Briefing briefing)
    {
        // One Gaussian can miss a loss's other minima, but unguided particles cannot search wide rows at all.
        var hasChoice = briefing.Rows.Store.Width <= MostUnguidedFeatures;
        if (!StartsFromPilot || (hasChoice && !briefing.Pilot.Belief.Objective.Shape.IsConvex()))
        {
            return base.Run(briefing);
        }

        var (estimate, isFair) = GuidedRun.Of(briefing, options, perturbs);
        return hasChoice && !isFair
            ? base.Run(briefing)
            : estimate with { Gaussian = Tidy(estimate.Gaussian, briefing) };
    }

    public override void CheckMemory(int width, long memoryBudget)
    {
        var allowance = Math.Max(memoryBudget, LeastAllowance);
        if (options.Count is { } count && BytesPerParticleAndWeight * count * (width + 1) > allowance)
        {
            throw new InvalidOperationException(
                FormattableString.Invariant($"Particles.Count = {count:N0} with {width:N0} features needs more than ")
                + FormattableString.Invariant($"the MemoryBudget of {memoryBudget:N0} bytes. ")
                + "Lower the one or raise the other.");
        }
    }

    protected override RowFilter Create(Gaussian start, Objective objective, Briefing briefing)
    {
        var workers = briefing.Rows.Workers;
        var own = briefing.Pilot.Belief.Earlier is null ? options : options.ForUpdate(start.Size);
        var costs = new LinearCosts(objective, start.Size, workers);
        return new ParticleFilter(costs, start, own, perturbs, briefing.Seed, workers) { GroupsRows = true };
    }

    protected override Objective ObjectiveFor(Objective pilots) =>
        temperature is { } given ? pilots with { Temperature = given } : pilots;

    /// <summary>The paper draws its rows with replacement.</summary>
    protected override RowStream Open(Briefing briefing)
    {
        var (store, reading, workers) = briefing.Rows;
        var draws = options.Schedule == ParticleSchedule.EveryRow ? new FastRandom(~briefing.Seed) : null;
        return new RowStream(store, reading, workers) { Draws = draws };
    }

    /// <summary>
    /// Rows say nothing of a column that never varies, so whatever weight it has is Monte Carlo noise.
    /// </summary>
    protected override Gaussian Tidy(Gaussian result, Briefing briefing)
    {
        var spreads = briefing.Rows.Reading.Scaling.Spreads;
        var mean = result.Mean.ToArray();
        for (var j = 0; j < spreads.Length; j++)
        {
            if (spreads[j] == 0)
            {
                mean[j] = briefing.Pilot.Belief.Prior.Mean[j];
            }
        }

        return result.WithMean(mean);
    }

    /// <summary>The pilot's Gaussian is for its own temperature.</summary>
    private static bool MayBeGuided(ParticleOptions options, double? temperature) =>
        options.Schedule == ParticleSchedule.Guided && temperature is null;
}
