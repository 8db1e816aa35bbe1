using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A linear model in memory that learns one row at a time, under the logistic or the squared loss. It needs no scaling,
/// and allocates nothing for a row that it learns, predicts or draws for. A row costs the square of the width.
/// </summary>
/// <remarks>
/// Only one thread may use it at a time, even to predict. <see cref="GetPosterior"/> gives a copy that any may share.
/// </remarks>
public sealed class OnlineLearner
{
    // The units and the noise are taken again each time the rows have grown by this share, and after a surprise of this
    // many standard deviations or units.
    private const double GrowthBetweenRebuilds = 0.05;
    private const double Surprise = 6;

    // A value can be called wild once there have been this many rows. So many wild ones in a row are the new normal.
    private const double LeastWeightToJudge = 30;
    private const int MostWildInRow = 10;

    // A row's precision stays above this, since its target is divided by it.
    private const double LeastPrecision = 1e-12;

    private readonly OnlineBelief _belief;
    private readonly Posterior? _first;
    private readonly double[] _row;
    private readonly double _slope;
    private double _weightToRebuild;
    private int _wildInRow;

    /// <summary>Goes on from what a trainer or another learner has learnt.</summary>
    /// <param name="posterior">A linear model's, with a full covariance and the loss Logistic or Squared.</param>
    /// <exception cref="ArgumentException">It is of another kind.</exception>
    public OnlineLearner(Posterior posterior)
        : this(BeliefOf(posterior), posterior.State.IsBinary)
    {
        _first = posterior;
        _slope = posterior.State.Calibration?.Slope ?? 1;
        RowsSeen = posterior.RowsSeen;
    }

    private OnlineLearner(OnlineBelief belief, bool isBinary)
    {
        _belief = belief;
        _row = new double[belief.Mean.Length + 1];
        _slope = 1;
        IsBinary = isBinary;
    }

    /// <summary>The length of the feature vector.</summary>
    public int FeatureCount => _belief.Mean.Length - 1;

    /// <summary>The number of rows learnt, with those of any posterior that it started from.</summary>
    public long RowsSeen { get; private set; }

    /// <summary>How many of its own rows it left out, for a far value that the rows before contradicted.</summary>
    public long RowsDiscounted { get; private set; }

    private bool IsBinary { get; }

    /// <summary>A classifier that has seen no rows.</summary>
    /// <param name="featureCount">The length of the feature vector, up to 2,048.</param>
    public static OnlineLearner ForClassification(int featureCount) => Empty(featureCount, isBinary: true);

    /// <summary>A regression that has seen no rows.</summary>
    /// <param name="featureCount">The length of the feature vector, up to 2,048.</param>
    public static OnlineLearner ForRegression(int featureCount) => Empty(featureCount, isBinary: false);

    /// <summary>Learns one row of a classifier.</summary>
    /// <param name="features">Its features, all finite.</param>
    /// <param name="label">Its class.</param>
    public void Learn(ReadOnlySpan<float> features, bool label) => Learn(features, label, weight: 1);

    /// <summary>Learns one row of a classifier, as this many rows.</summary>
    /// <param name="features">Its features, all finite.</param>
    /// <param name="label">Its class.</param>
    /// <param name="weight">Above 0.</param>
    public void Learn(ReadOnlySpan<float> features, bool label, double weight) =>
        LearnRow(features, label ? 1 : -1, weight, isClass: true);

    /// <summary>Learns one row of a regression.</summary>
    /// <param name="features">Its features, all finite.</param>
    /// <param name="label">Its label.</param>
    public void Learn(ReadOnlySpan<float> features, float label) => Learn(features, label, weight: 1);

    /// <summary>Learns one row of a regression, as this many rows.</summary>
    /// <param name="features">Its features, all finite.</param>
    /// <param name="label">Its label.</param>
    /// <param name="weight">Above 0.</param>
    public void Learn(ReadOnlySpan<float> features, float label, double weight) =>
        LearnRow(features, label, weight, isClass: false);

    /// <summary>Lets all the rows so far fade, to follow drift. It costs the cube of the width.</summary>
    /// <param name="forgettingFactor">The share of their weight that they keep, above 0 and up to 1.</param>
    public void Forget(double forgettingFactor)
    {
        if (forgettingFactor is not (> 0 and <= 1))
        {
            throw new ArgumentOutOfRangeException(nameof(forgettingFactor), "It must be above 0, and at most 1.");
        }

        _belief.Rows.Fade(forgettingFactor);
        _belief.Columns.Fade(forgettingFactor);
        _weightToRebuild = 0;
    }

    /// <inheritdoc cref="Posterior.Predict"/>
    public UncertainPrediction Predict(ReadOnlySpan<float> features, double level = 0.9)
    {
        CheckLength(features.Length, FeatureCount, nameof(features));
        var reach = IntervalReach.Approximate(level, Current().Freedom);
        var (score, variance) = Project(features);
        score = _slope * (score + _belief.Rows.Centres[^1]);
        var deviation = _slope * Math.Sqrt(variance);
        var half = reach * (IsBinary ? deviation : double.Hypot(deviation, _belief.Noise));
        return new UncertainPrediction
        {
            Score = score,
            ScoreStandardDeviation = deviation,
            Probability = IsBinary ? FastMath.Sigmoid(score * Moderation(deviation * deviation)) : null,
            Lower = IsBinary ? FastMath.Sigmoid(score - half) : score - half,
            Upper = IsBinary ? FastMath.Sigmoid(score + half) : score + half,
        };
    }

    /// <summary>One draw of the weights, as Thompson sampling needs. It costs the cube of the width.</summary>
    /// <param name="random">The generator to draw from.</param>
    /// <param name="weights">Receives a weight for each feature, and then the bias.</param>
    public void DrawWeights(Random random, Span<double> weights)
    {
        ArgumentNullException.ThrowIfNull(random);
        CheckLength(weights.Length, FeatureCount + 1, nameof(weights));
        foreach (ref var weight in weights)
        {
            weight = Normal.Sample(random, 0, 1);
        }

        Current().Colour(weights);
        var centres = _belief.Rows.Centres;
        weights[^1] += centres[^1];
        for (var j = 0; j < FeatureCount; j++)
        {
            weights[^1] -= weights[j] * centres[j];
        }

        TensorPrimitives.Multiply(weights, _slope, weights);
    }

    /// <summary>What it believes now. A trainer can go on from it, and ml.Model.CreateModel gives its model.</summary>
    public Posterior GetPosterior()
    {
        Rebuild();
        return new Posterior(OnlineStates.ToState(_belief, _first?.State, IsBinary, RowsSeen), () => _first?.SlotNames);
    }

    private static OnlineLearner Empty(int featureCount, bool isBinary)
    {
        Require.Between(featureCount, 1, FullGaussian.MostFeatures);
        return new OnlineLearner(OnlineStates.Empty(featureCount, isBinary), isBinary);
    }

    private static OnlineBelief BeliefOf(Posterior posterior)
    {
        ArgumentNullException.ThrowIfNull(posterior);
        var state = posterior.State;
        var usualLoss = state.IsBinary ? Losses.Logistic : Losses.Squared;
        if (state is not { Gaussian: FullGaussian, Additive: null } || state.LossName != usualLoss.Name)
        {
            throw new ArgumentException(
                "An OnlineLearner takes a linear model with a full covariance, and the loss Logistic for classes or "
                + $"Squared for regression. Use ml.Model.Update for this one, whose loss is {state.LossName}.",
                nameof(posterior));
        }

        return OnlineStates.From(state);
    }

    private static double Moderation(double variance) => 1 / Math.Sqrt(1 + (FastMath.MacKayFactor * variance));

    private static void CheckLength(int length, int expected, string name)
    {
        if (length != expected)
        {
            throw new ArgumentException(Invariant($"It has {length:N0} values, and {expected:N0} are needed."), name);
        }
    }

    private OnlineBelief Current()
    {
        if (_weightToRebuild <= 0)
        {
            Rebuild();
        }

        return _belief;
    }

    private void Rebuild()
    {
        _belief.Rebuild();
        _weightToRebuild = Math.Max(GrowthBetweenRebuilds * _belief.Columns.Weight, double.Epsilon);
    }

    private (double Score, double Variance) Project(ReadOnlySpan<float> features)
    {
        _belief.Rows.Centre(features, _row);
        return _belief.Project(_row);
    }

    private void LearnRow(ReadOnlySpan<float> features, float label, double weight, bool isClass)
    {
        CheckRow(features, label, weight, isClass);
        var (farthest, isNew) = Distance(features);
        if (farthest > Fences.UsualDistance && IsContradicted(features, label))
        {
            RowsDiscounted++;
            return;
        }

        // The row's own values come into the units first, or a column's first change would meet a prior in no unit.
        _wildInRow = 0;
        _belief.Columns.Add(features, label, weight);
        _weightToRebuild = isNew || farthest > Surprise ? 0 : _weightToRebuild;
        Current();
        var (score, variance) = Project(features);
        var precision = weight * (IsBinary ? WriteClassTarget(score, variance, label) : 1);
        _row[^1] = IsBinary ? _row[^1] : label - _belief.Rows.Centres[^1];
        _belief.Learn(_row, score, variance, precision);
        RowsSeen++;

        var spread = Math.Sqrt(variance + (_belief.Noise * _belief.Noise));
        var isSurprise = !IsBinary && (Math.Abs(_row[^1] - score) > Surprise * spread || IsFirstChange(label));
        _weightToRebuild = isSurprise ? 0 : _weightToRebuild - weight;
    }

    /// <summary>Whether a label is the first to differ, so that their unit was a guess.</summary>
    private bool IsFirstChange(float label) =>
        Math.Abs(Math.Log(_belief.Columns.Deviation(FeatureCount) / _belief.Units[^1])) > 1
        && label != _belief.Rows.Centres[^1];

    /// <summary>
    /// Writes the target, and returns the precision, of the parabola that gives the score the mean and variance that
    /// the logistic loss would, by MacKay's approximation.
    /// </summary>
    private double WriteClassTarget(double score, double variance, float label)
    {
        var moderation = Moderation(variance);
        var miss = FastMath.Sigmoid(-label * moderation * score);
        var bend = Math.Max(moderation * moderation * miss * (1 - miss), LeastPrecision);
        _row[^1] = score + (label * moderation * miss / bend);
        return bend / (1 - (bend * variance));
    }

    /// <summary>How many units out a row's farthest value is, and whether one is its column's first change.</summary>
    private (double Farthest, bool IsNew) Distance(ReadOnlySpan<float> features)
    {
        var belief = Current();
        var farthest = 0.0;
        var isNew = false;
        for (var j = 0; j < features.Length; j++)
        {
            var gap = Math.Abs(features[j] - belief.Rows.Centres[j]);
            var hasVaried = belief.Columns.HasVaried(j);
            isNew |= gap > 0 && !hasVaried;
            farthest = hasVaried && gap > farthest * belief.Units[j] ? gap / belief.Units[j] : farthest;
        }

        return (farthest, isNew);
    }

    /// <summary>A batch's trial for one row: is its label likelier as a mistake's than as predicted?</summary>
    private bool IsContradicted(ReadOnlySpan<float> features, float label)
    {
        if (_belief.Columns.Weight < LeastWeightToJudge || ++_wildInRow > MostWildInRow)
        {
            return false;
        }

        var (score, variance) = Project(features);
        if (IsBinary)
        {
            return FastMath.Softplus(-label * score * Moderation(variance)) > WildVerdict.PriceOfMistake;
        }

        static double Cost(double gap, double variance) => ((gap * gap / variance) + Math.Log(variance)) / 2;
        var target = label - _belief.Rows.Centres[^1];
        var asPredicted = Cost(target - score, variance + (_belief.Noise * _belief.Noise));
        return asPredicted > Cost(target, Math.Pow(_belief.Units[^1], 2)) + WildVerdict.PriceOfMistake;
    }

    private void CheckRow(ReadOnlySpan<float> features, float label, double weight, bool isClass)
    {
        const double LargestWeight = 1e10;
        CheckLength(features.Length, FeatureCount, nameof(features));
        if (isClass != IsBinary)
        {
            throw new ArgumentException($"This learner takes a {(IsBinary ? "Boolean" : "Single")}.", nameof(label));
        }

        for (var j = 0; j < features.Length; j++)
        {
            if (!float.IsFinite(features[j]))
            {
                throw new ArgumentException(Invariant($"Slot {j} is NaN or infinite."), nameof(features));
            }
        }

        if (!float.IsFinite(label))
        {
            throw new ArgumentException("The label is NaN or infinite.", nameof(label));
        }

        if (weight is not (> 0 and <= LargestWeight))
        {
            throw new ArgumentOutOfRangeException(nameof(weight), "It must be above 0, and at most 1e10.");
        }
    }
}
