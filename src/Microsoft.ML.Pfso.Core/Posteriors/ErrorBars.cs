namespace Microsoft.ML.Pfso;

/// <summary>
/// The Gaussian that a posterior reports. The filter's own takes the prior and the noise as given, and so is too sure.
/// This one allows for the prior's having been learnt, and for noise whose size differs from row to row.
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

    public static Gaussian Of(PosteriorState state)
    {
        var gaussian = AllowForLearntPrior(state.Gaussian, state.Prior);
        gaussian = state.ExcessMeat is { } excess ? AllowForUnevenNoise(gaussian.ToFull(), excess, state) : gaussian;

        var rowsPerUnit = RowsPerUnit(state);
        return rowsPerUnit == 1 ? gaussian : gaussian.Precision.Times(rowsPerUnit).Around(gaussian.Mean);
    }

    /// <summary>The degrees of freedom of intervals. Held-out rows measure a spread when fitted ones cannot.</summary>
    public static double FreedomOf(PosteriorState state) => Math.Max(state.Freedom, (state.Validation?.Rows ?? 0) / 2);

    /// <summary>Why the errors of weights and terms cannot be relied on, or null if they can.</summary>
    public static string? DoubtIn(PosteriorState state) => state switch
    {
        { Gaussian.Form.Doubt: { } doubt } => doubt,
        _ when !state.Tuning.Shape.IsConvex() => "the loss is not convex",
        { HasSurveyWeights: true, Classes: not null, ExcessMeat: null } =>
            "they do not allow for weights that count no rows",
        { HasTooFewRows: true } => "the rows are too few for the features",
        { Additive.Design.LacksCurves: true } => "some features could not be given curves",
        _ => null,
    };

    /// <summary>A weight is taken at its word here, unless it is known to count no rows.</summary>
    private static double RowsPerUnit(PosteriorState state) => state.HasSurveyWeights ? 1 : state.WeightUnit;

    /// <summary>A large weight widens its own prior, which then holds it by the curvature of Student's t.</summary>
    private static Gaussian AllowForLearntPrior(Gaussian gaussian, Prior prior)
    {
        if (prior.Variances is null || prior.Kind.HasFlag(PriorKind.Sparse))
        {
            return gaussian;
        }

        // The shared variance is itself known only to within this factor, when few weights are there to show it.
        var doubt = Math.Exp(Math.Sqrt(2 / prior.EdfIn(gaussian)));
        var variances = new float[prior.FeatureWeights];
        var grouped = prior.Grouped();
        for (var j = 0; j < variances.Length; j++)
        {
            var squaredSize = Math.Pow(gaussian.Mean[j] - prior.Mean[j], 2) / prior.Variance(j);
            var share = Math.Max(1 - (2 * squaredSize / (Prior.StudentFreedom + 1)), LeastPriorShare);

            // A group's variance rests on several weights, and a curve's random walk is rougher than most true curves.
            variances[j] = Prior.ToVariance(prior.Variance(j) * (grouped[j] ? 1 : doubt / share));
        }

        var loosened = prior.WithPriorReplaced(gaussian, prior with { Variances = variances });
        return loosened.Precision.Around(gaussian.Mean);
    }

    /// <summary>With V the covariance and E the excess middle term, the sandwich estimate is V + VEV.</summary>
    private static DenseGaussian AllowForUnevenNoise(DenseGaussian gaussian, Meat excess, PosteriorState state)
    {
        var size = gaussian.Size;
        var covariance = gaussian.Covariance;
        var extra = Product(Product(covariance, excess.Matrix, size), covariance, size);
        var meat = state.Prior.RowsPrecisionIn(gaussian) + excess.Matrix[^1];
        var isDispersed = state.Dispersion.Weight > 0 && meat * meat > LeastRowsForDispersion * excess.Squares;
        var trust = state.HasSurveyWeights || isDispersed
            ? 1
            : Evidence(gaussian, extra, excess, state.Prior) - LeastEvidence;

        // A particle filter's covariance is not the one that the excess was measured against, and may not bear it all.
        for (trust = Math.Min(trust, MostTrust); trust > LeastTrust; trust /= 2)
        {
            var sandwich = covariance.ToArray();
            Triangular.AddScaled(sandwich, trust, extra);
            if (double.IsFinite(sandwich.Sum()) && Triangular.IsDefinite(sandwich, size))
            {
                return DenseGaussian.FromCovariance(gaussian.Mean, sandwich);
            }
        }

        return gaussian;
    }

    /// <summary>
    /// The most standard deviations by which a weight's variance has grown more than the rows' as a whole.
    /// </summary>
    private static double Evidence(DenseGaussian gaussian, double[] extra, Meat excess, Prior prior)
    {
        // The bias's entries are plain sums over the rows.
        var curvatures = prior.RowsPrecisionIn(gaussian);
        var total = curvatures + excess.Matrix[^1];
        var usualGrowth = total / curvatures;

        // A normal feature's square has variance 2, and rows count for fewer where a few have most of the squares.
        var deviation = usualGrowth * Math.Sqrt(2 * excess.Squares) / total;
        var most = 0.0;
        for (var j = 0; j < gaussian.Size; j++)
        {
            var growth = 1 + (extra[j * (gaussian.Size + 1)] / gaussian.Variance(j));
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
