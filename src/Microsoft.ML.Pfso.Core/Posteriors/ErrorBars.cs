namespace Microsoft.ML.Pfso;

/// <summary>
/// The Gaussian that a posterior reports. The filter's own takes the prior and the noise as given, and so is too sure.
/// This one allows for the prior's having been learnt, for noise whose size differs from row to row, and for rows
/// that come in groups.
/// </summary>
internal static class ErrorBars
{
    // The least share of its precision that a weight's prior keeps.
    private const double LeastPriorShare = 0.1;

    // The sandwich estimate is noisy. It is ignored until some weight's variance by it is this many standard deviations
    // above what even noise would give, and is used in full from one more.
    private const double LeastEvidence = 3;

    // Overdispersion is uneven by nature, so it needs no evidence once the sandwich rests on this many effective rows.
    private const double LeastRowsForDispersion = 100;

    // A share of the filter's own covariance always stays, so that no direction is left with none.
    private const double MostTrust = 0.98;
    private const double LeastTrust = 0.01;

    // Fewer groups than this cannot show how much groups differ.
    private const double FewestGroups = 15;
    private const double LeastRowsPerLevelWeight = 50;

    public static Gaussian Of(PosteriorState state)
    {
        var (gaussian, prior) = AllowForLearntPrior(state.Gaussian, state.Prior);
        gaussian = state.ExcessMeat is { } excess ? Sandwich(gaussian, prior, excess, state) : gaussian;

        var rowsPerUnit = RowsPerUnit(state);
        return rowsPerUnit == 1 ? gaussian : gaussian.Precision.Times(rowsPerUnit).Around(gaussian.Mean);
    }

    /// <summary>The degrees of freedom of intervals. Held-out rows measure a spread when fitted ones cannot.</summary>
    public static double FreedomOf(PosteriorState state)
    {
        var ofRows = Math.Max(state.Freedom, (state.Validation?.Rows ?? 0) / 2);

        // One huge group among many leaves an effective number near 1, which is flagged and too harsh for predictions.
        return state.Groups is { } sums
            ? Math.Min(ofRows, Math.Max(sums.EffectiveCount, Math.Min(sums.Used.Count(), FewestGroups)) - 1)
            : ofRows;
    }

    /// <summary>Why the errors of weights and terms cannot be relied on, or null if they can.</summary>
    public static string? DoubtIn(PosteriorState state) => state switch
    {
        { Gaussian.Form.Doubt: { } doubt } => doubt,
        _ when !state.Tuning.Shape.IsConvex() => "the loss is not convex",
        { HasSurveyWeights: true, Classes: not null, ExcessMeat: null } =>
            "they do not allow for weights that count no rows",
        { DesignEffect: not null, Groups: null } => "the weights are too many to allow for the groups",
        { Groups.EffectiveCount: < FewestGroups } => "the groups are too few",
        { Classes: not null } when HasThinLevels(state) => "levels with few rows shrink a multiclass model's weights",
        { HasThinParts: true } => "it was merged from multiclass fits that each had few rows",
        { HasTooFewRows: true, Groups: not null } => "the groups are too few for the features",
        { HasTooFewRows: true } => "the rows are too few for the features",
        { Additive.Design.LacksCurves: true } => "some features could not be given curves",
        _ => null,
    };

    /// <summary>For each slot and then the bias, whether the prior or a few groups decide much of it.</summary>
    public static bool[] DoubtedSlots(PosteriorState state)
    {
        var doubted = PriorSensitivity.Of(state);
        var restOnFew = state.Groups is { } sums ? new GroupJackknife(sums, state.Gaussian).RestsOnFewGroups() : [];
        for (var j = 0; j < restOnFew.Length; j++)
        {
            doubted[j / state.Prior.Biases] |= restOnFew[j];
        }

        return doubted;
    }

    /// <summary>A mode falls short of the truth, by a share that grows with the levels and not with the rows.</summary>
    private static bool HasThinLevels(PosteriorState state) =>
        state.Prior.LargeLevelGroups.Sum(group => group.Count) * LeastRowsPerLevelWeight > state.TotalWeight;

    /// <summary>A weight is taken at its word here, unless it is known to count no rows.</summary>
    private static double RowsPerUnit(PosteriorState state) =>
        state.HasSurveyWeights || state.Groups is not null ? 1 : state.WeightUnit;

    /// <summary>A large weight widens its own prior, which then holds it by the curvature of Student's t.</summary>
    private static (Gaussian Gaussian, Prior Prior) AllowForLearntPrior(Gaussian gaussian, Prior prior)
    {
        if (prior.Variances is null || prior.Kind.HasFlag(PriorKind.Sparse))
        {
            return (gaussian, prior);
        }

        // The shared variance is itself known only to within this factor, when few weights are there to show it.
        var doubt = Math.Exp(Math.Sqrt(2 / prior.EdfIn(gaussian)));
        var variances = new float[prior.FeatureWeights];
        var grouped = prior.Grouped();
        for (var j = 0; j < variances.Length; j++)
        {
            var squaredSize = Math.Pow(gaussian.Mean[j] - prior.Mean[j], 2) / prior.Variance(j) / prior.DesignEffect(j);
            var share = Math.Max(1 - (2 * squaredSize / (Prior.StudentFreedom + 1)), LeastPriorShare);

            // A group's variance rests on several weights, and a curve's random walk is rougher than most true curves.
            variances[j] = Prior.ToVariance(prior.Variance(j) * (grouped[j] ? 1 : doubt / share));
        }

        var loosened = prior with { Variances = variances };
        return (prior.WithPriorReplaced(gaussian, loosened).Precision.Around(gaussian.Mean), loosened);
    }

    /// <summary>With V the covariance and E the excess middle term, the sandwich estimate is V + VEV.</summary>
    private static Gaussian Sandwich(Gaussian gaussian, Prior prior, Meat excess, PosteriorState state)
    {
        var ordinary = gaussian.Ordinary;
        var (size, covariance) = (ordinary.Size, ordinary.Covariance);
        var middle = state.Groups is null ? gaussian.Reduce(excess.Matrix) : WithGroups(gaussian, prior, excess, state);
        var extra = Product(Product(covariance, middle, size), covariance, size);

        // The bias's entries are plain sums over the rows.
        var curvatures = state.Prior.RowsPrecisionIn(gaussian);
        var total = curvatures + excess.Total;
        var isDispersed = state.Dispersion.Weight > 0 && total * total > LeastRowsForDispersion * excess.Squares;
        var isNeeded = state.HasSurveyWeights || state.Groups is not null || isDispersed;
        var trust = isNeeded ? 1 : Evidence(gaussian, extra, excess, state.Prior) - LeastEvidence;

        // A particle filter's covariance is not the one that the excess was measured against, and may not bear it all.
        for (trust = Math.Min(trust, MostTrust); trust > LeastTrust; trust /= 2)
        {
            var sandwich = Triangular.Sum(covariance, trust, extra);
            if (double.IsFinite(sandwich.Sum()) && Triangular.IsDefinite(sandwich, size))
            {
                return gaussian.WithOrdinary(DenseGaussian.FromCovariance(ordinary.Mean, sandwich));
            }
        }

        // The longest exposures count for little towards the noise, and may vary more than it says.
        var growth = total / curvatures;
        return state.Exposure is not null && growth > 1 && double.IsFinite(growth)
            ? gaussian.Precision.Times(1 / growth).Around(gaussian.Mean)
            : gaussian;
    }

    /// <summary>
    /// The excess with the groups' own term, and with the bias of a prior that their design effects narrowed.
    /// </summary>
    private static double[] WithGroups(Gaussian gaussian, Prior prior, Meat excess, PosteriorState state)
    {
        double OfPrior(int j) => (prior.DesignEffect(j) - 1) / prior.Variance(j);
        double[] ofPrior = [.. Enumerable.Range(0, prior.Size).Select(OfPrior)];
        var middle = gaussian.Reduce(excess.Matrix.Plus(new DiagonalPrecision(ofPrior), 1));
        var pilot = state.Gaussian.WithMean(state.Groups!.MeasuredAt);
        foreach (var gradient in new GroupJackknife(state.Groups, pilot).Gradients.OfType<double[]>())
        {
            Triangular.AddOuter(middle, 1, gaussian.Reduce(gradient));
        }

        return middle;
    }

    /// <summary>
    /// The most standard deviations by which a weight's variance has grown more than the rows' as a whole. One of
    /// many levels has too few rows to count.
    /// </summary>
    private static double Evidence(Gaussian gaussian, double[] extra, Meat excess, Prior prior)
    {
        var curvatures = prior.RowsPrecisionIn(gaussian);
        var total = curvatures + excess.Total;
        var usualGrowth = total / curvatures;

        // A normal feature's square has variance 2, and rows count for fewer where a few have most of the squares.
        var deviation = usualGrowth * Math.Sqrt(2 * excess.Squares) / total;
        var (ordinary, large) = (gaussian.Ordinary, prior.LargeLevelGroups);
        var most = 0.0;
        for (var j = 0; j < ordinary.Size; j++)
        {
            var index = gaussian.IndexOfOrdinary(j);
            var isLevel = Array.Exists(large, group => index >= group.Start && index < group.Start + group.Count);
            var growth = isLevel ? 0 : 1 + (extra[j * (ordinary.Size + 1)] / ordinary.Variance(j));
            most = Math.Max(most, (growth - Math.Max(usualGrowth, 1)) / deviation);
        }

        return most;
    }

    private static double[] Product(double[] left, double[] right, int size)
    {
        var product = new double[size * size];
        for (var i = 0; i < size; i++)
        {
            for (var k = 0; k < size; k++)
            {
                Triangular.AddScaled(product.AsSpan(i * size), left[(i * size) + k], right.AsSpan(k * size, size));
            }
        }

        return product;
    }
}
