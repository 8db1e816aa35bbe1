namespace Microsoft.ML.Pfso;

/// <summary>What a method is given: the rows, and what the pilot learnt from them.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="Pilot">Their noise and prior, and the posterior by expectation propagation.</param>
/// <param name="Labels">Their labels, with those of any earlier fit.</param>
/// <param name="IsFromNothing">Whether there is neither an earlier posterior nor another model to start from.</param>
/// <param name="Seed">The seed of any draws.</param>
/// <param name="Reporter">Hears of progress.</param>
internal sealed record Briefing(
    RowSource Rows, PilotResult Pilot, LabelSummary Labels, bool IsFromNothing, long Seed, Reporter Reporter);

/// <summary>All that tells one trainer from another. The rest is the pipeline, which they share.</summary>
/// <param name="name">The trainer's name.</param>
/// <param name="mostFeatures">The widest rows that it takes.</param>
internal abstract class Method(string name, int mostFeatures)
{
    public string Name => name;

    public int MostFeatures => mostFeatures;

    public virtual bool HasPosterior => true;

    /// <summary>Whether its model is a sum of curves, for which a missing value is a value like any other.</summary>
    public virtual bool IsAdditive => false;

    /// <summary>Whether it takes the pilot's posterior, and so can have a prior that is not Gaussian.</summary>
    public virtual bool StartsFromPilot => false;

    /// <summary>The form of the pilot's covariance, unless the user can choose it.</summary>
    public virtual CovarianceForm Form => CovarianceForm.Automatic;

    /// <summary>What to do about rows that are too wide.</summary>
    public virtual string WayToMoreFeatures => TooWide.UseDefaultRbPfso;

    /// <summary>The method that is run in its place to see how it does on held-out rows.</summary>
    public virtual Method ValidatedBy => this;

    /// <summary>The loss that the pilot fits for a trainer with this one.</summary>
    public virtual Loss PilotLoss(Loss own) => own;

    /// <summary>The loss that the result is audited by.</summary>
    public virtual Objective AuditedBy(Objective pilots) => pilots;

    /// <summary>Refuses settings that would not fit in memory, before any row is read.</summary>
    public virtual void CheckMemory(int width, long memoryBudget)
    {
    }

    public abstract Estimate Run(Briefing briefing);
}

/// <summary>RbPfso, whose estimate is the pilot's own.</summary>
internal class RbMethod(string name = "RbPfso", int mostFeatures = Row.MostFeatures) : Method(name, mostFeatures)
{
    public override string WayToMoreFeatures => "Hash them into fewer.";

    public override bool StartsFromPilot => true;

    public override Estimate Run(Briefing briefing)
    {
        var pilot = briefing.Pilot;
        return new Estimate(pilot.Belief.Posterior, pilot.Belief.Objective, pilot.HeldOut);
    }
}
