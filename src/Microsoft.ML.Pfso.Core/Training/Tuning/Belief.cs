namespace Microsoft.ML.Pfso;

/// <summary>
/// Where a fit stands between two steps. The posterior is the start times the sites of the rows in hand, and the start
/// is the prior times the sufficient statistics of all the other rows.
/// </summary>
internal sealed record Belief(Objective Objective, Prior Prior, Gaussian Posterior, double TotalWeight)
{
    /// <summary>The rows of earlier fits.</summary>
    public SufficientStatistics? Earlier { get; init; }

    /// <summary>The rows of this fit that are not in hand.</summary>
    public SufficientStatistics? Filtered { get; init; }

    /// <summary>What replaces the prior for a loss with several minima. Nothing is retuned once it is set.</summary>
    public Factor? ProximalPrior { get; init; }

    /// <summary>Null unless constraints hold some weights. The prior then stays as it was learnt.</summary>
    public FixedWeights? FixedWeights { get; init; }

    /// <summary>Whether the method can take an <see cref="Objective.Overdispersion"/>.</summary>
    public bool AllowsOverdispersion { get; init; }

    /// <summary>Sufficient statistics cannot be weighed again row by row, so it is fixed once there are any.</summary>
    public bool LearnsOverdispersion =>
        AllowsOverdispersion && Earlier is null && Filtered is null && FixedWeights is null;

    public Stride PriorStride { get; init; } = Stride.First;

    public Stride NoiseStride { get; init; } = Stride.First;

    public bool LearnsPrior => ProximalPrior is null && FixedWeights is null && Prior.IsLearnt;

    public bool LearnsNoise => ProximalPrior is null && Objective.LearnsNoise;

    /// <summary>How a squared weight counts towards the prior.</summary>
    public Moderator? Moderator =>
        Objective.LearnsNoise ? null : Objective.Likelihood.ModeratorFor(Prior.Size / TotalWeight);

    /// <summary>What is believed before any of this fit's rows.</summary>
    public Factor BeforeRows()
    {
        var prior = ProximalPrior ?? Prior.ToFactor();
        return With(FixedWeights is null ? prior : prior + FixedWeights.Factor, Earlier);
    }

    /// <summary>The belief that the same sites give with no weights fixed.</summary>
    public Belief Unconstrained() => FixedWeights is null
        ? this
        : this with { FixedWeights = null, Posterior = Posterior.Times(FixedWeights.Factor.Times(-1)) };

    public Factor Start() => With(BeforeRows(), Filtered);

    /// <summary>The sums of the rows that are not in hand, at the posterior's mean.</summary>
    public RowSums OtherSums()
    {
        var earlier = Earlier?.SumsAt(Posterior.Mean) ?? RowSums.None;
        return Filtered is null ? earlier : earlier + Filtered.Sums;
    }

    /// <summary>
    /// The jackknife of all the rows' groups, given the sums of those in hand. Null if there are none.
    /// </summary>
    public GroupJackknife? Jackknife(GroupSums? inHand) =>
        GroupSums.Sum(GroupSums.Sum(Earlier?.Sums.Groups, Filtered?.Sums.Groups), inHand) is { } sums
            ? new GroupJackknife(sums, Posterior)
            : null;

    /// <summary>Holds projected rows out of their scores with their whole groups, where the form allows that.</summary>
    public void HoldOutGroups(ArraySegment<RowBlock> rows)
    {
        var isExact = Prior.Biases == 1 && Prior.Form.HasExactCavities;
        if (isExact && GroupSums.Of(rows, Objective.Likelihood, Posterior) is { } sums)
        {
            Jackknife(sums)!.HoldOut(rows);
        }
    }

    /// <summary>The belief under another noise, with its sufficient statistics weighed to match.</summary>
    public Belief With(Objective objective)
    {
        var gain = Objective.Tuning.GainTo(objective.Tuning);
        return this with { Objective = objective, Earlier = Earlier?.Times(gain), Filtered = Filtered?.Times(gain) };
    }

    /// <summary>The belief under another prior, with the posterior that the same sites give.</summary>
    public Belief With(Prior prior)
    {
        if (ReferenceEquals(prior, Prior) || ProximalPrior is not null || FixedWeights is not null)
        {
            return this;
        }

        var posterior = Posterior.Times(prior.ToFactor() - Prior.ToFactor());
        return this with { Prior = prior, Posterior = posterior };
    }

    private static Factor With(Factor factor, SufficientStatistics? statistics) =>
        statistics is null ? factor : factor + statistics.Factor;
}
