namespace Microsoft.ML.Pfso;

/// <summary>What the paper's two particle filters share as trainers.</summary>
/// <param name="name">The trainer's name.</param>
/// <param name="options">The particles' settings.</param>
/// <param name="temperature">A user's λ, in place of the one that the loss implies.</param>
internal abstract class ParticleMethod(string name, ParticleOptions options, double? temperature)
    : RowFilterMethod(name, MostParticleFeatures)
{
    private const int MostParticleFeatures = 200;
    private const long BytesPerParticleAndWeight = 32;

    // Particles may take this much however small the budget is.
    private const long LeastAllowance = 64 << 20;

    /// <summary>Particles are dear, and on the default schedule they end where the pilot does.</summary>
    public override Method ValidatedBy =>
        options.Schedule == ParticleSchedule.EveryRow || temperature is not null ? this : new RbMethod();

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

    protected static LinearCosts CostsOf(Objective objective, Briefing briefing) =>
        new(objective, briefing.Rows.Reading.Scaling.Size, briefing.Rows.Workers);

    protected ParticleOptions OptionsFor(Gaussian start, Briefing briefing) =>
        briefing.Pilot.Belief.Earlier is null ? options : options.ForUpdate(start.Size);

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
}

internal sealed class KsMethod(ParticleOptions options, double? temperature)
    : ParticleMethod("KsPfso", options, temperature)
{
    protected override RowFilter Create(Gaussian start, Objective objective, Briefing briefing) =>
        ParticleFilter.KernelSmoothing(
            CostsOf(objective, briefing), start, OptionsFor(start, briefing), briefing.Seed, briefing.Rows.Workers);
}

internal sealed class RpMethod(ParticleOptions options, double? temperature)
    : ParticleMethod("RpPfso", options, temperature)
{
    protected override RowFilter Create(Gaussian start, Objective objective, Briefing briefing) =>
        ParticleFilter.RandomPerturbation(
            CostsOf(objective, briefing), start, OptionsFor(start, briefing), briefing.Seed, briefing.Rows.Workers);
}
