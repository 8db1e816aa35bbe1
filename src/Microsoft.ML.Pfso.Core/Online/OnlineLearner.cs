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
    private readonly OnlineFilter _filter;
    private readonly Likelihood _likelihood;
    private readonly Posterior? _first;

    // Marks all of this learner's posteriors, so that a merge cannot count their rows twice.
    private readonly ulong _origin = (ulong)Random.Shared.NextInt64();

    /// <summary>Goes on from what a trainer or another learner has learnt.</summary>
    /// <param name="posterior">A linear model's, with a full covariance and the loss Logistic or Squared.</param>
    /// <exception cref="ArgumentException">It is of another kind.</exception>
    public OnlineLearner(Posterior posterior)
        : this(BeliefOf(posterior), posterior)
    {
    }

    private OnlineLearner(OnlineBelief belief, Posterior? first)
    {
        _filter = new OnlineFilter(Alone(belief, first?.State), first?.RowsSeen ?? 0);
        _likelihood = belief.Likelihood;
        _first = first;
        FeatureCount = belief.Width;
    }

    /// <summary>The length of the feature vector.</summary>
    public int FeatureCount { get; }

    /// <summary>The number of rows learnt, with those of any posterior that it started from.</summary>
    public long RowsSeen => _filter.RowsSeen;

    /// <summary>How many of its own rows it left out, for an outlier that their label did not bear out.</summary>
    public long RowsDiscounted => _filter.RowsDiscounted;

    /// <summary>
    /// Whether it follows drift by itself. It then runs six memories side by side, and weighs them by how well each
    /// has been predicting. A row costs up to eight times as much. It can be set at any time, and is false at first.
    /// </summary>
    public bool LearnsForgetting
    {
        get => _filter.Trackers.HasSeveral;
        set
        {
            if (value != LearnsForgetting)
            {
                var state = RowsSeen == 0 ? null : State();
                OnlineBelief Copy(double memory) => state is null
                    ? OnlineStates.Empty(FeatureCount, _likelihood, memory)
                    : OnlineStates.From(state, memory);

                _filter.Trackers = value
                    ? TrackerBank.OfEachMemory(_filter.Trackers.Longest, Copy)
                    : Alone(Copy(double.PositiveInfinity), state);
            }
        }
    }

    /// <summary>
    /// About how many of the latest rows its predictions rest on. With a forgetting factor f on every row, that is
    /// 1 / (1 - f).
    /// </summary>
    public double Memory => _filter.Trackers.Memory;

    /// <summary>A classifier that has seen no rows.</summary>
    /// <param name="featureCount">The length of the feature vector, up to 2,048.</param>
    public static OnlineLearner ForBinaryClassification(int featureCount) => Empty(featureCount, Likelihood.Binary);

    /// <summary>A regression that has seen no rows.</summary>
    /// <param name="featureCount">The length of the feature vector, up to 2,048.</param>
    public static OnlineLearner ForRegression(int featureCount) => Empty(featureCount, Likelihood.Regression);

    /// <summary>Learns one row of a classifier.</summary>
    /// <param name="features">Its features, all finite.</param>
    /// <param name="label">Its class.</param>
    public void Learn(ReadOnlySpan<float> features, bool label) => Learn(features, label, weight: 1);

    /// <summary>Learns one row of a classifier, as this many rows.</summary>
    /// <param name="features">Its features, all finite.</param>
    /// <param name="label">Its class.</param>
    /// <param name="weight">Above 0.</param>
    public void Learn(ReadOnlySpan<float> features, bool label, double weight) =>
        LearnRow(features, label ? 1 : -1, weight, Likelihood.Binary);

    /// <summary>Learns one row of a regression.</summary>
    /// <param name="features">Its features, all finite.</param>
    /// <param name="label">Its label.</param>
    public void Learn(ReadOnlySpan<float> features, float label) => Learn(features, label, weight: 1);

    /// <summary>Learns one row of a regression, as this many rows.</summary>
    /// <param name="features">Its features, all finite.</param>
    /// <param name="label">Its label.</param>
    /// <param name="weight">Above 0.</param>
    public void Learn(ReadOnlySpan<float> features, float label, double weight) =>
        LearnRow(features, label, weight, Likelihood.Regression);

    /// <summary>Lets all the rows so far fade, to follow drift. It costs the cube of the width.</summary>
    /// <param name="forgettingFactor">The share of their weight that they keep, above 0 and up to 1.</param>
    public void Forget(double forgettingFactor)
    {
        if (forgettingFactor is not (> 0 and <= 1))
        {
            throw new ArgumentOutOfRangeException(nameof(forgettingFactor), "It must be above 0, and at most 1.");
        }

        _filter.Forget(forgettingFactor);
    }

    /// <inheritdoc cref="Posterior.Predict"/>
    public UncertainPrediction Predict(ReadOnlySpan<float> features, double level = 0.9)
    {
        CheckLength(features.Length, FeatureCount, nameof(features));
        return _filter.Trackers.Predict(features, level);
    }

    /// <summary>One draw of the weights, as Thompson sampling needs. It costs the cube of the width.</summary>
    /// <param name="random">The generator to draw from.</param>
    /// <param name="weights">Receives a weight for each feature, and then the bias.</param>
    public void DrawWeights(Random random, Span<double> weights)
    {
        ArgumentNullException.ThrowIfNull(random);
        CheckLength(weights.Length, FeatureCount + 1, nameof(weights));
        _filter.Trackers.Draw(random).Draw(random, weights);
    }

    /// <summary>What it believes now. A trainer can go on from it, and ml.Model.CreateModel gives its model.</summary>
    public Posterior GetPosterior()
    {
        var slotNames = _first?.SlotNames;
        return new Posterior(State(), () => slotNames);
    }

    private static TrackerBank Alone(OnlineBelief belief, PosteriorState? state) =>
        new(new Tracker(belief, state?.RowsHeld ?? 0));

    private static OnlineLearner Empty(int featureCount, Likelihood likelihood)
    {
        Require.Between(featureCount, 1, DenseGaussian.MostFeatures);
        return new OnlineLearner(OnlineStates.Empty(featureCount, likelihood), first: null);
    }

    private static OnlineBelief BeliefOf(Posterior posterior)
    {
        ArgumentNullException.ThrowIfNull(posterior);
        if (Objection(posterior.State) is { } objection)
        {
            throw new ArgumentException(
                $"This posterior {objection}. An OnlineLearner takes a linear model with a full covariance, and the "
                + "loss Logistic for two classes or Squared for regression. Use ml.Model.Update for any other.",
                nameof(posterior));
        }

        return OnlineStates.From(posterior.State);
    }

    private static string? Objection(PosteriorState state) => state switch
    {
        { Classes: not null } => "is multiclass",
        { DesignEffect: not null } => "was fitted to rows in groups",
        { Additive: not null } => "is of a GamPfso model",
        { MonotoneSlots.IsEmpty: false } => "has IncreasingSlots or DecreasingSlots, which only a trainer can keep",
        _ when state.LossName != state.Likelihood.DefaultLoss.Name => $"has the loss {state.LossName}",
        { Gaussian.Form.HasExactCavities: false } => "has a diagonal covariance",
        { Gaussian.Form.Eliminated: not [] } => "has a category with too many levels for a dense covariance",
        _ => null,
    };

    private static void CheckLength(int length, int expected, string name)
    {
        if (length != expected)
        {
            throw new ArgumentException(Invariant($"It has {length:N0} values, and {expected:N0} are needed."), name);
        }
    }

    private PosteriorState State() => OnlineStates.ToState(_filter.Trackers, _first?.State, RowsSeen, _origin);

    private void LearnRow(ReadOnlySpan<float> features, float label, double weight, Likelihood likelihood)
    {
        CheckLength(features.Length, FeatureCount, nameof(features));
        if (likelihood != _likelihood)
        {
            var task = _likelihood.HasClasses
                ? "a classifier, whose label is a Boolean"
                : "a regression, whose label is a Single";
            throw new ArgumentException($"This learner is {task}.", nameof(label));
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

        if (weight is not (> 0 and <= Row.LargestWeight))
        {
            throw new ArgumentOutOfRangeException(nameof(weight), "It must be above 0, and at most 1e10.");
        }

        _filter.Learn(features, label, weight);
    }
}
