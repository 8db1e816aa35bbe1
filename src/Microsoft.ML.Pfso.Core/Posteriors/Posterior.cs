using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// What a trainer believes about its weights: a Gaussian, with all that is needed to give error bars and to continue
/// training. It never changes, and any thread may use it.
/// </summary>
public sealed class Posterior
{
    private readonly Lazy<RowPredictor> _predictor;
    private readonly Lazy<ClassPredictor> _classPredictor;
    private readonly CriticalValues _critical;
    private readonly Lazy<string[]?> _slotNames;
    private readonly Lazy<string?> _doubt;
    private readonly Lazy<bool[]> _isDoubted;

    internal Posterior(PosteriorState state, Func<string[]?> readSlotNames)
    {
        State = state;
        FeatureCount = state.Width;
        _predictor = new Lazy<RowPredictor>(() => new RowPredictor(state));
        _classPredictor = new Lazy<ClassPredictor>(() => new ClassPredictor(state));
        ClassNames = state.Classes is { } classes ? [.. Enumerable.Range(0, classes.Count).Select(classes.NameOf)] : [];
        _critical = new CriticalValues(ErrorBars.FreedomOf(state));
        _slotNames = new Lazy<string[]?>(readSlotNames);
        _doubt = new Lazy<string?>(() => ErrorBars.DoubtIn(state));
        _isDoubted = new Lazy<bool[]>(() => ErrorBars.DoubtedSlots(state));
    }

    /// <summary>The length of the feature vector.</summary>
    public int FeatureCount { get; }

    /// <summary>The number of rows trained on, over the first fit and every update and merge since.</summary>
    public long RowsSeen => State.RowsSeen;

    /// <summary>The <see cref="Loss.Name"/> of the loss that it was trained with.</summary>
    public string LossName => State.LossName;

    /// <summary>
    /// Whether it keeps the correlations between weights. Without them, weights' errors are unreliable.
    /// </summary>
    public bool HasFullCovariance => State.Gaussian.Form.Option == CovarianceForm.Full;

    /// <summary>
    /// A multiclass model's classes, in the order of its Score column: each key's value as text, or the key itself if
    /// it has none. Empty for any other model.
    /// </summary>
    public IReadOnlyList<string> ClassNames { get; }

    internal PosteriorState State { get; }

    internal RowPredictor Predictor
    {
        get
        {
            if (State.Classes is not null)
            {
                throw new InvalidOperationException(
                    "A multiclass model has a score for each class. Use PredictClasses, GetWeights or DrawWeights.");
            }

            return _predictor.Value;
        }
    }

    internal ClassPredictor ClassPredictor
    {
        get
        {
            if (State.Classes is null)
            {
                throw new InvalidOperationException("This model has one score, and no classes. Use Predict.");
            }

            return _classPredictor.Value;
        }
    }

    /// <summary>Each score of an additive model.</summary>
    internal AdditiveScore[] Additive => State.Classes is null ? [Predictor.Additive!] : ClassPredictor.Additive;

    /// <summary>The Gaussian over scaled weights that all error bars come from.</summary>
    internal Gaussian Errors => State.Classes is null ? Predictor.Errors : ClassPredictor.Errors;

    internal string[]? SlotNames => _slotNames.Value;

    internal bool HasReliableErrors => _doubt.Value is null;

    /// <summary>Why its errors are unreliable, if they are.</summary>
    internal string? Doubt => _doubt.Value;

    /// <summary>
    /// The posterior of all the rows of several fits: their product, with the prior counted once. Each fit should have
    /// had its own rows, all drawn from the same population.
    /// </summary>
    /// <param name="posteriors">One or more posteriors with the same features, loss and form.</param>
    /// <exception cref="ArgumentException">They do not belong together; the message says why.</exception>
    public static Posterior Merge(params IEnumerable<Posterior> posteriors)
    {
        ArgumentNullException.ThrowIfNull(posteriors);
        var parts = posteriors.ToArray();
        if (PosteriorMerge.Objection(parts) is { } objection)
        {
            throw new ArgumentException(objection, nameof(posteriors));
        }

        var names = parts.Select(part => part.SlotNames).FirstOrDefault(given => given is not null);
        return new Posterior(PosteriorMerge.Merge([.. parts.Select(part => part.State)]), () => names);
    }

    /// <summary>Every weight in slot order with the bias last, class by class if there are classes.</summary>
    /// <param name="level">The probability that each interval holds.</param>
    public IReadOnlyList<WeightEstimate> GetWeights(double level = 0.9)
    {
        ThrowUnlessLinear();
        var critical = CriticalValue(level);
        var slots = Enumerable.Range(0, FeatureCount + 1);
        if (State.Classes is null)
        {
            return [.. slots.Select(slot => Estimate(slot, critical))];
        }

        var errors = slots.Select(ClassPredictor.StandardErrors).ToArray();
        WeightEstimate Of(int k, int slot) =>
            Estimate(slot, ClassPredictor.Weights[(slot * ClassNames.Count) + k], errors[slot][k], critical);

        return [.. ClassNames.SelectMany((name, k) => slots.Select(slot => Of(k, slot) with { ClassName = name }))];
    }

    /// <summary>The weight of the first slot with this name, in a linear model of one score.</summary>
    /// <param name="slotName">A name as <see cref="GetWeights"/> gives it.</param>
    /// <param name="level">The probability that the interval holds.</param>
    public WeightEstimate GetWeight(string slotName, double level = 0.9)
    {
        ThrowUnlessLinear();
        var slots = Enumerable.Range(0, FeatureCount + 1);
        var slot = slots.FirstOrDefault(slot => NameOf(slot) == slotName, -1);
        if (slot < 0)
        {
            throw SlotNaming.Unknown(slotName, slots.Select(NameOf), nameof(slotName));
        }

        return Estimate(slot, CriticalValue(level));
    }

    /// <summary>The covariance of the weights, in slot order with the bias last.</summary>
    /// <remarks>It is unreliable where <see cref="WeightEstimate.IsReliable"/> is false.</remarks>
    /// <exception cref="InvalidOperationException">
    /// There are more than 2,048 features, or the model is multiclass or GamPfso's.
    /// </exception>
    public double[,] GetCovariance()
    {
        ThrowUnlessLinear();
        if (FeatureCount > DenseGaussian.MostFeatures)
        {
            throw new InvalidOperationException(
                FormattableString.Invariant($"A covariance matrix for {FeatureCount:N0} features ")
                + "is too large to build. GetWeights gives each weight's standard error.");
        }

        // Each row of the root is one standard deviation of the scaled weights, and unscaling is linear.
        var size = FeatureCount + 1;
        var root = Predictor.Errors.ToFull().Root;
        var covariance = new double[size * size];
        for (var k = 0; k < size; k++)
        {
            var axis = State.Scaling.Unscale(root.AsSpan(k * size, size));
            for (var i = 0; i < size; i++)
            {
                if (axis[i] != 0)
                {
                    var factor = axis[i] * State.ScoreScale * State.ScoreScale;
                    Triangular.AddScaled(covariance.AsSpan(i * size), factor, axis.AsSpan(0, i + 1));
                }
            }
        }

        Triangular.Mirror(covariance, size);
        return Triangular.ToGrid(covariance, size);
    }

    /// <summary>One draw of the weights, in the order of <see cref="GetWeights"/>, for Thompson sampling.</summary>
    /// <param name="random">The generator to draw from.</param>
    public double[] DrawWeights(Random random)
    {
        ThrowUnlessLinear();
        ArgumentNullException.ThrowIfNull(random);
        var normals = new double[State.Gaussian.Size];
        Normal.Samples(random, normals, 0, 1);
        var draw = Errors.Colour(normals);
        Triangular.AddScaled(draw, 1, State.ScaledWeights());
        if (!State.MonotoneSlots.IsEmpty)
        {
            var constraints = new Constraints(State.MonotoneSlots, layout: null, State.Prior);
            draw = constraints.Nearest(Errors.WithMean(draw), State.TotalWeight).Weights;
        }

        var weights = State.ToModelWeights(draw);

        // They are held slot by slot, and given class by class.
        var classes = State.Prior.Biases;
        var slots = Enumerable.Range(0, FeatureCount + 1);
        return [.. Enumerable.Range(0, classes).SelectMany(k => slots.Select(slot => weights[(slot * classes) + k]))];
    }

    /// <summary>The standard deviation of a row's score, in the units of the Score column.</summary>
    /// <param name="features">The row's feature vector, as the trainer saw it.</param>
    public double ScoreStandardDeviation(ReadOnlySpan<float> features)
    {
        CheckLength(features.Length);
        return Predictor.Predict(features, [], critical: 0).ScoreStandardDeviation;
    }

    /// <summary>
    /// A row's score with its uncertainty. As in the model, a NaN feature gives NaN, except that GamPfso takes it as a
    /// missing value.
    /// </summary>
    /// <param name="features">The row's feature vector, as the trainer saw it.</param>
    /// <param name="level">The probability that the interval holds.</param>
    /// <exception cref="InvalidOperationException">A custom loss's score is not in the label's units.</exception>
    public UncertainPrediction Predict(ReadOnlySpan<float> features, double level = 0.9)
    {
        CheckLength(features.Length);
        return Predictor.Predict(features, [], PredictionCriticalValue(level));
    }

    /// <summary>
    /// The count or amount to expect over some exposure, as <see cref="UncertainPrediction.Score"/>, with the interval
    /// for a new one.
    /// </summary>
    /// <param name="features">The row's feature vector, as the trainer saw it.</param>
    /// <param name="exposure">From 0, in the units of the exposure column, or else in rows.</param>
    /// <param name="level">The probability that the interval holds.</param>
    /// <exception cref="InvalidOperationException">The loss is not Poisson, Gamma or Tweedie.</exception>
    public UncertainPrediction PredictCount(ReadOnlySpan<float> features, double exposure, double level = 0.9)
    {
        CheckLength(features.Length);
        Require.Between(exposure, 0, float.MaxValue);
        return Predictor.PredictCount(features, [], CriticalValue(level), exposure);
    }

    /// <summary>A row's probability of each class, with its interval, from a multiclass model.</summary>
    /// <param name="features">The row's feature vector, as the trainer saw it.</param>
    /// <param name="level">The probability that each interval holds.</param>
    public IReadOnlyList<ClassPrediction> PredictClasses(ReadOnlySpan<float> features, double level = 0.9)
    {
        CheckLength(features.Length);
        return ClassPredictor.Predict(features, [], CriticalValue(level));
    }

    /// <summary>
    /// A readable table of the weights. Past 40 of them, it lists those furthest from zero in standard errors.
    /// </summary>
    public override string ToString() => WeightTable.Of(this);

    /// <summary>How many standard errors each way hold this probability.</summary>
    internal double CriticalValue(double level) => _critical.At(level);

    /// <summary>The same for a row's interval, which is refused where it would be in the wrong units.</summary>
    internal double PredictionCriticalValue(double level)
    {
        if (State.Tuning.HasLink && State.Dispersion.Weight == 0)
        {
            throw new InvalidOperationException(
                $"The score of the loss '{LossName}' is not in the label's units, so it gives no prediction interval. "
                + "Use ScoreStandardDeviation for the doubt in the score, Losses.Poisson, Gamma or Tweedie, or two "
                + "Losses.Quantile models.");
        }

        return CriticalValue(level);
    }

    internal void CheckLength(int features)
    {
        if (features != FeatureCount)
        {
            throw new ArgumentException(Mismatch(features), nameof(features));
        }

        // Apart, so that the check is small enough to inline for each row.
        string Mismatch(int given) => FormattableString.Invariant(
            $"The posterior has {FeatureCount:N0} features, and the rows given have {given:N0}.");
    }

    /// <summary>
    /// Says how another set of slot names differs from this one's, or null if it does not or either is unknown.
    /// </summary>
    internal string? DescribeMismatch(Func<string[]?> readNames)
    {
        if (SlotNames is not { } own || readNames() is not { } other)
        {
            return null;
        }

        var slot = own.AsSpan().CommonPrefixLength(other);
        if (slot >= Math.Min(own.Length, other.Length))
        {
            return null;
        }

        return FormattableString.Invariant($"slot {slot} is '{own[slot]}' in one and '{other[slot]}' in the other. ")
            + "Featurise all rows with one fitted transformer.";
    }

    private void ThrowUnlessLinear()
    {
        if (State.Additive is not null)
        {
            throw new InvalidOperationException(
                "A GamPfso model has a curve for each feature, and no one weight. Use ml.Model.GetEffects.");
        }
    }

    private WeightEstimate Estimate(int slot, double critical) =>
        Estimate(slot, Predictor.Weights[slot], StandardErrorOf(slot), critical);

    private WeightEstimate Estimate(int slot, double mean, double error, double critical)
    {
        var sign = State.MonotoneSlots.SignOf(slot);
        return new WeightEstimate
        {
            Name = NameOf(slot),
            Mean = mean,
            StandardError = error,
            Lower = Math.Max(mean - (critical * error), sign > 0 ? 0 : double.NegativeInfinity),
            Upper = Math.Min(mean + (critical * error), sign < 0 ? 0 : double.PositiveInfinity),
            IsReliable = HasReliableErrors && !_isDoubted.Value[slot],
        };
    }

    private double StandardErrorOf(int slot)
    {
        if (slot == FeatureCount)
        {
            return Predictor.BiasError;
        }

        return State.ScoreScale * State.Scaling.Factors[slot] * Math.Sqrt(Predictor.Errors.Variance(slot));
    }

    internal string NameOf(int slot) => slot == FeatureCount ? "Bias" : SlotNaming.NameOf(slot, SlotNames);
}
