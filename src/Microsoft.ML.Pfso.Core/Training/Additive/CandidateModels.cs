using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>Fits one design after another to the same first rows, each starting from the last.</summary>
internal sealed class CandidateModels(RowStore store, double weightScale, TrainingSettings settings, Reporter reporter)
{
    /// <summary>In nats. With this much evidence for it, a component counts as chosen.</summary>
    public const double ClearEvidence = 1;

    // In nats. A row's change of cost counts only by its log beyond this, or a few outliers that every model misses
    // would drown what all the others show.
    private const double UsualRise = 10;

    // A parabola's sites do not depend on the variances of the scores, and with this many rows its noise hardly does.
    private const int RowsPerColumnToKeepVariances = 8;

    // Several scores get a full covariance up to this many weights in a candidate, which needs no error bars.
    // Conjugate gradients fit a larger one faster.
    private const int MostDenseInCandidate = 256;

    // In the model that is kept, the limit is this many weights a row, between these bounds. Rows that are far fewer
    // than the weights give no error bars that are worth the cost.
    private const int DenseWeightsPerRow = 2;
    private const int MostDenseWithFewRows = 640;
    private const int MostDense = 1200;

    private readonly Dictionary<Component, double> _bars = [];

    public RowStore Store => store;

    public bool WeightsAreTallies => settings.WeightsAreTallies;

    /// <summary>The categories whose levels are all flags, and free. The first candidate model finds them.</summary>
    public Variable[] Categories { get; private set; } = [];

    public MonotoneSlots MonotoneSlots => settings.MonotoneSlots;

    public Workers Workers => settings.Workers;

    public Reading ReadingOf(Design design) =>
        settings.Complete(new(design.ToScaling(), Fences.None, weightScale) { Expansion = design });

    /// <summary>
    /// The first candidate model, on as many rows as memory would allow a design of this many values a row.
    /// </summary>
    public CandidateModel First(Design design, Objective objective, LabelSummary labels, int mostValues)
    {
        var rows = Read(design, RowStream.RowsThatFit(store, mostValues));
        var weight = 0.0;
        foreach (var block in rows)
        {
            weight += block.Weights.Sum();
        }

        Categories =
        [
            .. settings.Categories.Select(category => new Variable(category.Start, category.Levels))
                .Where(category => category.Slots.Select(design.AxisOf).OfType<Axis>().ToArray() is { Length: > 0 } axes
                    && Array.TrueForAll(axes, axis => axis.IsFlag))
                .Where(category => category.Slots.All(slot => MonotoneSlots.SignOf(slot) == 0)),
        ];

        var prior = FirstPrior(design);
        var belief = new Belief(objective, prior, objective.Likelihood.FirstGuess(prior, labels), weight);
        return Settle(design, belief with { AllowsOverdispersion = true }, rows, areProjected: false);
    }

    /// <summary>A candidate model with more terms or fewer.</summary>
    public CandidateModel Next(CandidateModel last, Design design) =>
        Next(last, design, FirstPrior(design));

    /// <summary>
    /// A design with more grids, less those of them that then have no evidence. Null unless it lowers the leave-one-out
    /// cost by more than its standard error and what choosing can flatter it by.
    /// </summary>
    /// <param name="last">The model to beat.</param>
    /// <param name="design">Its design, or one with finer curves.</param>
    /// <param name="grids">The new grids.</param>
    /// <param name="bar">The log of the odds against any one choice.</param>
    /// <param name="choices">How many were made.</param>
    public CandidateModel? WithGrids(
        CandidateModel last, Design design, List<CandidateGrid> grids, double bar, int choices)
    {
        var first = design.Components.Length;
        design = design.With(grids: design.Grids.Concat(grids.Select(candidate => candidate.Grid)));
        var prior = FirstPrior(design);
        foreach (var (g, candidate) in grids.Index())
        {
            var (start, count) = design.ColumnsOf(first + g);
            _bars.Add(candidate.Grid, bar);
            if (candidate.Variance is { } variance && prior.Variances is { } variances)
            {
                variances.AsSpan(last.Scores * start, last.Scores * count).Fill(Prior.ToVariance(variance));
            }
        }

        var next = Next(last, design, prior);
        var (gain, error) = Gain(last, next);
        choices = Math.Max(choices + grids.Where((_, g) => next.Evidence(first + g) > ClearEvidence).Count(), 1);
        var designEffect = grids.Select((_, g) => next.DesignEffect(first + g)).DefaultIfEmpty(1).Average();
        return next.Replaces(last, gain - error > bar * choices * designEffect);
    }

    /// <summary>Keeps a component whatever the evidence.</summary>
    public void Insist(Component component) => _bars.Add(component, double.NegativeInfinity);

    /// <summary>A model's design less the pairs and grids that lack evidence.</summary>
    public Design Pruned(CandidateModel model) => Pruning.Of(model, _bars.GetValueOrDefault);

    /// <summary>What a candidate model has learnt, as a belief about the design that the search ends with.</summary>
    public Belief Carried(CandidateModel last, Design design) =>
        Carried(last, design, FirstPrior(design, isKept: !settings.IsTrial));

    /// <summary>
    /// How far below one candidate model's leave-one-out cost another's is in nats, and its standard error.
    /// </summary>
    public (double Nats, double Error) Gain(CandidateModel before, CandidateModel after)
    {
        var objective = after.Belief.Objective;
        var labels = new float[Kernels.TileLength];
        var rises = new float[Kernels.TileLength];
        var (from, to) = (new float[Kernels.TileLength], new float[Kernels.TileLength]);
        var fromWeights = Gaussian.ToSingle(before.Belief.Posterior.Mean);
        var toWeights = Gaussian.ToSingle(after.Belief.Posterior.Mean);
        var gain = before.Optimism - after.Optimism;
        var variance = 0.0;
        var byGroup = new double[RowContext.Buckets + 1];
        foreach (var (first, second) in before.Rows.Zip(after.Rows))
        {
            var length = Math.Min(first.Length, second.Length);
            objective.Code(first.Labels.AsSpan(0, length), labels);
            before.HeldOutScores(first, WeightsAreTallies, fromWeights, from);
            after.HeldOutScores(second, WeightsAreTallies, toWeights, to);
            objective.Rises(
                from.AsSpan(0, length),
                to.AsSpan(0, length),
                labels.AsSpan(0, length),
                rises,
                first.Numbers.AsSpan(0, length));
            objective.KeepShares(first, from, to, rises);

            for (var i = 0; i < Math.Min(first.Count, second.Count); i++)
            {
                var rise = float.IsNaN(rises[i]) ? 0.0 : UsualRise * Math.Asinh(rises[i] / UsualRise);
                gain -= first.Weights[i] * rise;
                variance += first.Weights[i] * rise * rise;
                byGroup[first.Groups?[i] ?? 0] += first.Weights[i] * rise;
            }
        }

        double[] totals = [.. byGroup.Skip(1).Where(total => total != 0)];
        return (gain, Math.Sqrt(Math.Max(variance, totals.Length > 1 ? totals.Length * totals.Variance() : 0)));
    }

    private static Belief Carried(CandidateModel last, Design design, Prior first)
    {
        var sources = Rearranging.ForScores([.. design.ColumnsIn(last.Design), last.Design.ColumnCount], last.Scores);
        var prior = DesignPrior.Following(last.Belief.Prior, first, sources);
        return last.Belief with { Prior = prior, Posterior = Carried(last.Belief.Posterior, prior, sources) };
    }

    /// <summary>New weights are independent of the rest, and as uncertain as their prior.</summary>
    private static Gaussian Carried(Gaussian last, Prior prior, int[] sources)
    {
        var precision = prior.Form == last.Form ? last.Precision : last.Precision.ToDiagonal();
        return prior.Form.Convert(precision.Rearranged(sources, ofNew: j => 1 / prior.Variance(j)))
            .Around(Rearranging.Of(last.Mean, sources));
    }

    /// <summary>Only a full covariance can show what rows in groups are worth, even in a candidate.</summary>
    private Prior FirstPrior(Design design, bool isKept = false)
    {
        var mostDense = isKept || settings.HasGroups
            ? Math.Clamp(DenseWeightsPerRow * store.Count, MostDenseWithFewRows, MostDense)
            : MostDenseInCandidate;
        var scores = settings.Likelihood.Scores;
        var isSmall = design.IsDense && (scores == 1 || scores * (design.ColumnCount + 1L) <= mostDense);
        return settings.FirstPriorOf(design, PrecisionForm.For(CovarianceForm.Automatic, isSmall));
    }

    private RowBlock[] Read(Design design, long rows) =>
        new RowSource(store, ReadingOf(design), Workers).Open().ReadAndKeep(rows);

    /// <summary>The rows start with the last model's cavities, unless whole groups were held out of those.</summary>
    private CandidateModel Next(CandidateModel last, Design design, Prior first)
    {
        var belief = Carried(last, design, first);
        var rows = Read(design, RowBlock.RowsIn(last.Rows));
        var inherits = !settings.HasGroups && RowBlock.InheritSites(rows, last.Rows, belief.Posterior.Mean);
        return Settle(design, belief, rows, inherits);
    }

    private CandidateModel Settle(Design design, Belief belief, RowBlock[] rows, bool areProjected)
    {
        var passes = new Passes(belief.Objective.Likelihood.NewFilter(belief.TotalWeight, Workers));

        // Rough passes do not wait for the prior, which must first learn how little a group's rows are worth.
        var settling = settings.HasGroups ? new Settling() : Settling.Rough;
        var needsNoVariances = belief.Objective.Shape == LossShape.Quadratic
            && RowBlock.RowsIn(rows) >= RowsPerColumnToKeepVariances * design.ColumnCount;

        settling = settling with { IsProjected = areProjected, KeepsVariances = areProjected && needsNoVariances };
        passes.Settle(rows, ref belief, settling, reporter);
        belief.HoldOutGroups(rows);
        return new CandidateModel(design, belief, rows);
    }
}
