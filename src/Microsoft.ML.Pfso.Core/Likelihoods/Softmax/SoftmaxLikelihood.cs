using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Several classes, with a score for each. Labels count from 0.</summary>
internal sealed class SoftmaxLikelihood(ClassSet classes) : Likelihood
{
    // Weights are the classes times one more than the features. A fit needs about 130 bytes for each.
    private const int MostWeights = 1 << 25;
    private const int MostWeightsForDense = 640;

    // A fit of far more rows than this a weight first gets near its end on an eighth of them.
    private const int RowsPerWeightForHeadStart = 16;
    private const int HeadStartDivisor = 8;

    // Without a limit, classes that can be told apart would widen their prior for ever.
    private const double MostGrowthOfMode = 2;

    private static readonly Loss LogLoss = new VectorLoss<LogLossFormula>("Softmax", LossKind.Classification, default);

    /// <summary>For a trainer that has yet to see its label.</summary>
    public static SoftmaxLikelihood Unseen { get; } = new(new ClassSet(ClassSet.FewestClasses, Values: null));

    public override Loss DefaultLoss => LogLoss;

    public override int Scores => classes.Count;

    public override ClassSet Classes => classes;

    public override int Strata => Scores;

    public override string? ObjectionTo(Loss loss) => null;

    public override void CheckSize(int width, PrecisionForm form)
    {
        var weights = Scores * (width + 1L);
        var size = Invariant($"{Scores:N0} classes of {width:N0} features have {weights:N0}.");
        if (weights > MostWeights)
        {
            throw new InvalidOperationException(
                Invariant($"A model has at most {MostWeights:N0} weights, and {size} Hash the features into fewer."));
        }

        if (weights > form.MostWeights)
        {
            throw new InvalidOperationException(
                Invariant($"Covariance = Full takes at most {form.MostWeights:N0} weights, and {size} ")
                + TooWide.UseDefaultRbPfso);
        }
    }

    public override PrecisionForm FormFor(CovarianceForm option, int width) =>
        PrecisionForm.For(option, isSmall: Scores * (width + 1L) <= MostWeightsForDense);

    public override int StratumOf(float label) => (int)label;

    public override LabelSummary Stratify(RowStore store, Workers workers) => Summarise(store, workers);

    public override LabelSummary Summarise(RowStore store, Workers workers)
    {
        var weights = new double[Scores];
        store.ForEach(workers, (in row) => weights[(int)row.Label] += row.Weight);
        return LabelSummary.OfKeys(weights);
    }

    public override int HeadStart(int blocks, long rowsPerWeight) =>
        rowsPerWeight >= RowsPerWeightForHeadStart && blocks > 1 ? Math.Max(blocks / HeadStartDivisor, 1) : 0;

    public override Objective Tune(Loss loss, LabelSummary labels) => new(loss, this) { Shape = LossShape.Smooth };

    /// <summary>The posterior is centred on its mode, which falls short of the truth as a mean overshoots it.</summary>
    public override Moderator ModeratorFor(double weightsPerRow) =>
        moderation => (Math.Min(1 / moderation, MostGrowthOfMode), Math.Min(1 / moderation, MostGrowthOfMode));

    public override SiteFilter NewFilter(double totalWeight, Workers workers) => new SoftmaxFilter(Scores, workers);

    /// <summary>Newton's method is slow to find a rare class's bias from 0.</summary>
    public override Gaussian FirstGuess(Prior prior, LabelSummary labels) => prior.ToGaussian()
        .WithMean([.. new double[prior.FeatureWeights], .. SoftmaxFilter.Centred(labels.LogShares(rows: 1), Scores)]);

    /// <summary>A row's one score is the log of the probability of its own class.</summary>
    public override void Score(RowBlock block, float[] weights, Span<float> scores)
    {
        var chances = ArrayPool<float>.Shared.Rent(Scores * Kernels.TileLength);
        SoftmaxSites.WriteChances(block, weights, chances, costs: scores);
        TensorPrimitives.Negate(scores, scores);
        ArrayPool<float>.Shared.Return(chances);
    }

    public override void ScoreConstant(RowBlock block, double[] biases, Span<float> scores)
    {
        for (var i = 0; i < scores.Length; i++)
        {
            scores[i] = (float)biases[(int)block.Labels[i]];
        }
    }

    public override double[] BestBiases(Objective objective, LabelSummary labels) => labels.LogShares(rows: 1);

    public override double[] ConstantScores(Objective objective, LabelSummary labels, long rows) =>
        labels.LogShares(rows);

    public override double ReportedLoss(Loss loss, double[] scores, LabelPoint row)
    {
        var highest = scores.Max();
        return highest + Math.Log(scores.Sum(score => Math.Exp(score - highest))) - scores[(int)row.Label];
    }

    /// <summary>By Akaike's rule, one nat for each weight that the rows determine.</summary>
    public override double Optimism(Prior prior, Gaussian posterior, double totalWeight) =>
        prior.EdfIn(posterior) / totalWeight;

    public override Meat MeatOf(ArraySegment<RowBlock> rows, Gaussian posterior, bool isSurvey, Workers workers)
    {
        using var sites = new SoftmaxSites(rows, Scores, workers);
        sites.MoveTo(posterior.Mean);
        return new Meat(new DensePrecision(sites.SumSquaredGradients(), posterior.Size), Squares: 0);
    }

    public override void WriteSites(RowBlock block, float[] weights, Span<float> slopes, Span<float> precisions)
    {
        SoftmaxSites.WriteChances(block, weights, slopes, costs: precisions);
        for (var k = 0; k < Scores; k++)
        {
            for (int i = 0, at = k * Kernels.TileLength; i < block.Count; i++, at++)
            {
                precisions[at] = block.Weights[i] * slopes[at] * (1 - slopes[at]);
                slopes[at] = block.Weights[i] * ((block.Labels[i] == k ? 1 : 0) - slopes[at]);
            }
        }
    }

    private readonly struct LogLossFormula : ILossFormula
    {
        public double Invoke(double score, double label) => -score;

        public Vector<float> Invoke(Vector<float> score, Vector<float> label) => -score;
    }
}
