using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>A design, roughly fitted to the first rows.</summary>
/// <param name="Design">The terms.</param>
/// <param name="Belief">Their prior and posterior, and the noise.</param>
/// <param name="Rows">The rows, with sites projected on that posterior.</param>
internal sealed record CandidateModel(Design Design, Belief Belief, RowBlock[] Rows)
{
    /// <summary>
    /// The log of the Bayes factor for keeping a term: how much less dense its weights' posterior is at 0 than their
    /// prior is (Savage and Dickey's ratio).
    /// </summary>
    public double Evidence(int term)
    {
        var (start, count) = Design.ColumnsOf(term);
        var marginal = Belief.Posterior.Marginal(start, count);
        var narrowing = marginal.Precision.LogDeterminant() + (count * Math.Log(Belief.Prior.Variance(start)));
        return (marginal.Cost(new double[count]) / DesignEffect(term)) - (narrowing / 2);
    }

    /// <summary>How many rows are worth one for a term, if they come in groups.</summary>
    public double DesignEffect(int term) => Belief.Prior.DesignEffect(Design.ColumnsOf(term).Start);

    /// <summary>
    /// About the same for a term that it lacks. A product varies within groups if either feature does.
    /// </summary>
    public double DesignEffect(Axis first, Axis second) =>
        Math.Min(DesignEffect(Design.TermOf(first.Slot)), DesignEffect(Design.TermOf(second.Slot)));
}

/// <summary>Fits one design after another to the same first rows, each starting from the last.</summary>
internal sealed class CandidateModels(RowStore store, double weightScale, TrainingSettings settings, Reporter reporter)
{
    public RowStore Store => store;

    public Workers Workers => settings.Workers;

    public Reading ReadingOf(Design design) =>
        settings.Complete(new(design.ToScaling(), Fences.None, weightScale) { Expansion = design });

    /// <summary>
    /// The first candidate model, on as many rows as memory would allow a design of this many values a row.
    /// </summary>
    public CandidateModel First(Design design, Objective objective, int mostValues)
    {
        var rows = Read(design, RowStream.RowsThatFit(store, mostValues));
        var weight = 0.0;
        foreach (var block in rows)
        {
            weight += block.Weights.Sum();
        }

        var prior = FirstPrior(design);
        return Settle(design, new Belief(objective, prior, prior.ToGaussian(), weight), rows);
    }

    /// <summary>A candidate model with more terms or fewer.</summary>
    public CandidateModel Next(CandidateModel last, Design design) =>
        Settle(design, Carried(last, design), Read(design, RowBlock.RowsIn(last.Rows)));

    /// <summary>What a candidate model has learnt, as a belief about a design with some of the same terms.</summary>
    public Belief Carried(CandidateModel last, Design design)
    {
        int[] sources = [.. design.ColumnsIn(last.Design), last.Design.ColumnCount];
        var prior = DesignPrior.Following(last.Belief.Prior, FirstPrior(design), sources);
        return last.Belief with { Prior = prior, Posterior = Carried(last.Belief.Posterior, prior, sources) };
    }

    /// <summary>
    /// How far below one candidate model's leave-one-out cost another's is in nats, and its standard error.
    /// </summary>
    public static (double Nats, double Error) Gain(CandidateModel before, CandidateModel after)
    {
        var objective = after.Belief.Objective;
        var labels = new float[Kernels.TileLength];
        var rises = new float[Kernels.TileLength];
        var gain = 0.0;
        var variance = 0.0;
        var byGroup = new double[RowContext.Buckets + 1];
        foreach (var (first, second) in before.Rows.Zip(after.Rows))
        {
            var length = Math.Min(first.Length, second.Length);
            objective.Code(first.Labels.AsSpan(0, length), labels);
            objective.Rises(
                first.Sites.HeldOutScore.AsSpan(0, length),
                second.Sites.HeldOutScore.AsSpan(0, length),
                labels.AsSpan(0, length),
                rises,
                first.Numbers.AsSpan(0, length));

            for (var i = 0; i < Math.Min(first.Count, second.Count); i++)
            {
                var rise = float.IsNaN(rises[i]) ? 0.0 : rises[i];
                gain -= first.Weights[i] * rise;
                variance += first.Weights[i] * rise * rise;
                byGroup[first.Groups?[i] ?? 0] += first.Weights[i] * rise;
            }
        }

        double[] totals = [.. byGroup.Skip(1).Where(total => total != 0)];
        return (gain, Math.Sqrt(Math.Max(variance, totals.Length > 1 ? totals.Length * totals.Variance() : 0)));
    }

    /// <summary>New weights are independent of the rest, and as uncertain as their prior.</summary>
    private static Gaussian Carried(Gaussian last, Prior prior, int[] sources) => last.Precision
        .Rearranged(sources, ofNew: j => 1 / prior.Variance(j))
        .Around(Array.ConvertAll(sources, source => source < 0 ? 0 : last.Mean[source]));

    private Prior FirstPrior(Design design) =>
        DesignPrior.For(design, settings.PriorWidth, settings.Categories).As(settings.PriorKind);

    private RowBlock[] Read(Design design, long rows) =>
        new RowSource(store, ReadingOf(design), Workers).Open().ReadAndKeep(rows);

    private CandidateModel Settle(Design design, Belief belief, RowBlock[] rows)
    {
        var passes = new Passes(belief.Objective.Likelihood.NewFilter(belief.TotalWeight, Workers));

        // Rough passes do not wait for the prior, which must first learn how little a group's rows are worth.
        passes.Settle(rows, ref belief, settings.HasGroups ? new Settling() : Settling.Rough, reporter);
        belief.HoldOutGroups(rows);
        return new CandidateModel(design, belief, rows);
    }
}
