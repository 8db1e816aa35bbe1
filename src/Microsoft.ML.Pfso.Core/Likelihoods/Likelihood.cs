namespace Microsoft.ML.Pfso;

/// <summary>
/// What a row's label says of its scores, and all that differs between two classes, several classes and a number. The
/// members here suit one score a row, whose sites come from quadrature under any loss.
/// </summary>
internal abstract class Likelihood
{
    private const int MostFeaturesForDense = 512;

    public static Likelihood Binary { get; } = new BinaryLikelihood();

    public static Likelihood Regression { get; } = new RegressionLikelihood();

    public abstract Loss DefaultLoss { get; }

    /// <summary>A convex loss to fit before one that has several minima.</summary>
    public virtual Loss SurrogateLoss => DefaultLoss;

    /// <summary>How many weights each column has.</summary>
    public virtual int Scores => 1;

    /// <summary>Whether labels are classes, which have no units and are judged by log-loss.</summary>
    public virtual bool HasClasses => true;

    /// <summary>Null unless the label is a key.</summary>
    public virtual ClassSet? Classes => null;

    /// <summary>How many strata folds keep in proportion: the classes, or the labels above 0 and the rest.</summary>
    public virtual int Strata => 2;

    /// <summary>The likelihood of a posterior that has these parts.</summary>
    public static Likelihood Of(Calibration? calibration, ClassSet? classes) => (calibration, classes) switch
    {
        (_, not null) => new SoftmaxLikelihood(classes),
        (not null, _) => Binary,
        _ => Regression,
    };

    /// <summary>Why it cannot take a loss, or null.</summary>
    public abstract string? ObjectionTo(Loss loss);

    /// <summary>Why a posterior of this likelihood cannot go with another, or null.</summary>
    public string? MismatchWith(Likelihood other) => (Classes, other.Classes) switch
    {
        (null, null) => this == other ? null : "one is for classification and the other for regression.",
        (null, _) or (_, null) => "one is multiclass, and the other is not.",
        var (own, theirs) => own.ObjectionTo(theirs),
    };

    /// <summary>Refuses a size that cannot be trained, before any row is read.</summary>
    public virtual void CheckSize(int width, PrecisionForm form)
    {
        if (width > form.MostWeights)
        {
            throw TooWide.Of("Covariance = Full", form.MostWeights, width, TooWide.UseDefaultRbPfso);
        }
    }

    public virtual PrecisionForm FormFor(CovarianceForm option, int width) =>
        PrecisionForm.For(option, isSmall: width <= MostFeaturesForDense);

    /// <summary>The same, once the rows have shown their categories.</summary>
    public PrecisionForm FormFor(CovarianceForm option, int width, Category[] categories, long rows)
    {
        var form = FormFor(option, width);
        var mayImprove = option == CovarianceForm.Automatic && Scores == 1 && form.Doubt is not null;
        return (mayImprove ? PrecisionForm.ForLevels(width, categories, rows, MostFeaturesForDense) : null) ?? form;
    }

    public virtual int StratumOf(float label) => label > 0 ? 1 : 0;

    /// <summary>The weight of each stratum.</summary>
    public virtual LabelSummary Stratify(RowStore store, Workers workers) =>
        LabelSummary.OfClasses(store.TotalWeight - store.PositiveWeight, store.PositiveWeight);

    public abstract LabelSummary Summarise(RowStore store, Workers workers);

    /// <summary>The labels of rows of which only these weights were kept.</summary>
    public virtual LabelSummary LabelsOf(double weight, double positiveWeight) => LabelSummary.Empty;

    /// <summary>The share of the rows that carry the information, which is a half in regression.</summary>
    public virtual double RarerShare(LabelSummary strata) => 1.0 / Strata;

    /// <summary>The fewest rows that get repeated passes, if there are as many.</summary>
    public virtual long LeastSampleRows => long.MaxValue;

    /// <summary>How many of the blocks in hand a fit should first settle on alone, if any.</summary>
    public virtual int HeadStart(int blocks, long rowsPerWeight) => 0;

    /// <summary>A loss with its units, shape and first temperature.</summary>
    public abstract Objective Tune(Loss loss, LabelSummary labels);

    /// <summary>A loss as it applies to this likelihood's labels.</summary>
    public virtual Loss Adapt(Loss loss) => loss;

    /// <summary>Null where a squared weight counts towards its prior as it is.</summary>
    public virtual Moderator? ModeratorFor(double weightsPerRow) => null;

    public virtual SiteFilter NewFilter(double totalWeight, Workers workers) =>
        new QuadratureFilter(totalWeight, workers);

    /// <summary>Where a first fit takes its first sites.</summary>
    public virtual Gaussian FirstGuess(Prior prior, LabelSummary labels) => prior.ToGaussian();

    /// <summary>What a surrogate's bias needs added to suit the real objective.</summary>
    public virtual double ShiftFromSurrogate(Objective real) => 0;

    /// <summary>Writes the one score of each row that its loss is a function of.</summary>
    public virtual void Score(RowBlock block, float[] weights, Span<float> scores) => block.Multiply(weights, scores);

    /// <summary>The same for a model that has only biases.</summary>
    public virtual void ScoreConstant(RowBlock block, double[] biases, Span<float> scores) =>
        scores.Fill((float)biases[0]);

    /// <summary>The scaled biases that cost least where there are no features.</summary>
    public virtual double[] BestBiases(Objective objective, LabelSummary labels) =>
        [new ConstantModel(objective, labels).BestScore()];

    /// <summary>The scores of a constant model of this many rows, as a user would get them.</summary>
    public abstract double[] ConstantScores(Objective objective, LabelSummary labels, long rows);

    /// <summary>The loss that a user is told of, for one row's scores as they get them.</summary>
    public abstract double ReportedLoss(Loss loss, double[] scores, LabelPoint row);

    /// <summary>What sums that loss over a fit's own rows, unless their calibration gives it.</summary>
    public virtual LossMeter? MeterFor(Loss loss, Tuning tuning, bool weightsAreTallies) =>
        new(loss, tuning, weightsAreTallies);

    /// <summary>How much a fit's own rows flatter its mean loss, beyond what their cavities show.</summary>
    public virtual double Optimism(Prior prior, Gaussian posterior, double totalWeight) => 0;

    /// <summary>Notes what projected rows say of predictions: their held-out scores, or their residuals.</summary>
    public virtual Residuals Gather(
        ArraySegment<RowBlock> rows, Objective objective, ScoreHistogram heldOut, bool weightsAreTallies) => default;

    /// <summary>For the sandwich estimate. A weight counts copies of its row, unless it is a survey weight.</summary>
    public virtual Meat MeatOf(ArraySegment<RowBlock> rows, Gaussian posterior, bool isSurvey, Workers workers) =>
        Meat.Of(rows, posterior.Form, isSurvey, workers);

    /// <summary>
    /// Writes the slope and precision of fitted sites at some weights, score by score and a tile apart.
    /// </summary>
    public virtual void WriteSites(RowBlock block, float[] weights, Span<float> slopes, Span<float> precisions)
    {
        var sites = block.Sites;
        block.Multiply(weights, slopes);
        sites.Precision.CopyTo(precisions);
        for (var i = 0; i < block.Count; i++)
        {
            slopes[i] = sites.Slope[i] - (sites.Precision[i] * (slopes[i] - sites.Score[i]));
        }
    }

    /// <summary>Null if scores are not turned into probabilities by a line.</summary>
    public virtual Calibration? FirstCalibration(bool isLogit) => null;
}

/// <summary>The error for rows with too many features.</summary>
internal static class TooWide
{
    public const string UseDefaultRbPfso = "Use RbPfso with its default options, which takes millions of features.";

    public static InvalidOperationException Of(string subject, int most, int width, string wayOut) => new(
        FormattableString.Invariant(
            $"{subject} takes at most {most:N0} features, and the data has {width:N0}. {wayOut}"));
}
