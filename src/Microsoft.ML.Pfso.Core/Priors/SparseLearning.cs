using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A step towards a spike-and-slab prior, under which a weight, or a group of them, is either 0 or drawn from one
/// normal slab. By expectation propagation, each weight gets the normal under which it has the mean and variance
/// that the spike and the slab would give it.
/// </summary>
internal sealed class SparseLearning
{
    private const double Tolerance = 0.01;
    private const int MixtureSteps = 12;

    // The share of the way to their new values that weights go in one step, and how that share changes.
    private const double MostDamping = 0.5;
    private const double StrideCut = 0.8;
    private const double StrideRecovery = 1.05;

    // What a change in the share of a weight that the rows determine counts for, beside its squared move.
    private const double UnrestPerShare = 0.2;

    // A weight in doubt gets at most this many times the rows' own variance, and an offset of this many deviations.
    // More would hold only while every other weight stayed still.
    private const double MostDoubt = 2;
    private const double FurthestOffset = 3;

    // The slab starts as that of a few fair effects, and counts one of them as evidence.
    private const double FairVariance = 0.1;
    private const double FirstRealGroups = 5;

    // A rare column under a loss with corners has a gradient but no precision, and could widen the slab for ever.
    private const double WidestSlab = 2;

    // No weight is ruled out for good, since later rows may need it.
    private const double LeastChance = 1e-3;

    private const int CorrectionSteps = 8;

    private readonly Prior _prior;
    private readonly Gaussian _posterior;
    private readonly double _damping;

    // What the rows and the other weights say of each weight: exp(shift × w - precision × w² / 2).
    private readonly double[] _precisions;
    private readonly double[] _shifts;
    private readonly float[] _variances;
    private readonly float[] _offsets;

    private SparseLearning(Prior prior, Gaussian posterior, double edf, double damping, double[]? rowsGradient)
    {
        _damping = damping;
        _prior = prior;
        _posterior = posterior;
        _precisions = RowsPrecisions(prior, posterior, edf - prior.Biases);
        _shifts = new double[prior.FeatureWeights];
        _variances = new float[prior.FeatureWeights];
        _offsets = new float[prior.FeatureWeights];
        for (var j = 0; j < _shifts.Length; j++)
        {
            var mean = posterior.Mean[j] - prior.Mean[j];
            var atMean = rowsGradient?[j] ?? ((mean - (prior.Offsets?[j] ?? 0)) / prior.Variance(j));
            _shifts[j] = (mean * _precisions[j]) + atMean;
            _variances[j] = (float)prior.Variance(j);
        }
    }

    /// <param name="prior">The prior behind the posterior.</param>
    /// <param name="posterior">The posterior of all the rows.</param>
    /// <param name="stride">What the step before left.</param>
    /// <param name="rowsGradient">The rows' gradient at its mean, unless the prior's is known to cancel it.</param>
    public static PriorStep Step(Prior prior, Gaussian posterior, Stride stride, double[]? rowsGradient = null)
    {
        var edf = prior.EdfIn(posterior);
        var learning = new SparseLearning(prior, posterior, edf, MostDamping * stride.Length, rowsGradient);
        var unrest = learning.Revise([.. prior.Singles()]);
        foreach (var family in prior.LearntGroups.GroupBy(group => group.Family))
        {
            unrest += learning.Revise([.. family]);
        }

        var next = Tethered(prior with { Variances = learning._variances, Offsets = learning._offsets });
        var isSettled = unrest < Tolerance * edf;

        // Weights that stand in for each other can trade places for ever, so steps shorten whenever they grow.
        var wholeStep = unrest / (stride.Length * stride.Length);
        var hasGrown = stride.LastStep > 0 && wholeStep > stride.LastStep;
        var length = Math.Min((hasGrown ? StrideCut : StrideRecovery) * stride.Length, 1);
        return new PriorStep(next, new Stride(length, wholeStep), isSettled);
    }

    /// <summary>A prior with new variances, all scaled if their mean has left the range of its shared width.</summary>
    private static Prior Tethered(Prior prior)
    {
        var wanted = prior.MeanWidth;
        var width = prior.Range.Move(wanted, step: 0);
        var ratio = Math.Pow(width / wanted, 2);
        var variances = Array.ConvertAll(prior.Variances!, variance => Prior.ToVariance(ratio * variance));
        return prior with { Width = width, Variances = variances };
    }

    /// <summary>
    /// A diagonal posterior takes every other weight as known, and so overstates each precision. One factor brings the
    /// shares that they determine down to their true sum.
    /// </summary>
    private static double[] RowsPrecisions(Prior prior, Gaussian posterior, double featuresEdf)
    {
        var precisions = new double[prior.FeatureWeights];
        for (var j = 0; j < precisions.Length; j++)
        {
            precisions[j] = Math.Max((1 / posterior.Variance(j)) - (1 / prior.Variance(j)), 0);
        }

        for (var step = 0; step < CorrectionSteps; step++)
        {
            var implied = precisions.Select((precision, j) => 1 - (1 / (1 + (precision * prior.Variance(j))))).Sum();
            TensorPrimitives.Multiply(precisions, implied > 0 ? featuresEdf / implied : 1, precisions);
        }

        return precisions;
    }

    /// <summary>Moves the groups' normals towards their new places, and returns how far.</summary>
    private double Revise(PriorGroup[] groups)
    {
        var mixture = FitMixture(groups);
        var leastChance = Math.Min(LeastChance, 1.0 / groups.Length);
        var unrest = 0.0;
        foreach (var group in groups)
        {
            var (chance, meanSquare) = InSlab(group, mixture);
            chance = Math.Max(chance, leastChance);
            var last = _prior.Variance(group.Start);
            var variance = last * Math.Pow(MatchingVariance(group, mixture, chance, meanSquare) / last, _damping);
            for (var j = group.Start; j < group.Start + group.Count; j++)
            {
                var mean = chance * _shifts[j] * mixture.Slab / (1 + (_precisions[j] * mixture.Slab));
                unrest += Move(j, mean, Prior.ToVariance(variance));
            }
        }

        return unrest;
    }

    /// <summary>The variance of the normal that leaves a group's weights as uncertain as the mixture does.</summary>
    private double MatchingVariance(PriorGroup group, Mixture mixture, double chance, double meanSquare)
    {
        var precision = TensorPrimitives.Average<double>(_precisions.AsSpan(group.Start, group.Count));
        var inSlab = mixture.Slab / (1 + (precision * mixture.Slab));
        var fromDoubt = (1 - chance) * Math.Max(meanSquare - inSlab, 0);
        double PriorPrecision(double posteriorVariance) => (1 / posteriorVariance) - precision;
        var least = Math.Min(PriorPrecision(chance * inSlab), precision / MostDoubt);
        return 1 / Math.Max(PriorPrecision(chance * (inSlab + fromDoubt)), least);
    }

    /// <summary>Gives a weight a normal of some variance, placed so that its mean goes towards a target.</summary>
    private double Move(int j, double target, float variance)
    {
        var mean = _posterior.Mean[j] - _prior.Mean[j];
        var move = _damping * (target - mean);
        var narrowing = 1 + (_precisions[j] * variance);
        var offset = (mean + move - (_shifts[j] * variance / narrowing)) * Math.Min(narrowing, 1 + MostDoubt);
        var furthest = FurthestOffset * Math.Sqrt(variance);
        _variances[j] = variance;
        _offsets[j] = (float)Math.Clamp(offset, -furthest, furthest);
        var shareChange = (1 / narrowing) - (1 / (1 + (_precisions[j] * _prior.Variance(j))));
        return (_precisions[j] * move * move) + (UnrestPerShare * Math.Abs(shareChange));
    }

    /// <summary>By expectation and maximisation, over the groups that the rows say anything of.</summary>
    private Mixture FitMixture(PriorGroup[] groups)
    {
        groups = Array.FindAll(groups, group => _precisions[group.Start] > 0);
        var mixture = new Mixture(FirstRealGroups / (groups.Length + (2 * FirstRealGroups)), FairVariance);
        for (var step = 0; step < MixtureSteps; step++)
        {
            var (real, squares) = (1.0, FairVariance);
            foreach (var group in groups)
            {
                var (chance, meanSquare) = InSlab(group, mixture);
                real += chance;
                squares += chance * meanSquare;
            }

            mixture = new Mixture(real / (groups.Length + 2), Math.Min(squares / real, WidestSlab));
        }

        return mixture;
    }

    /// <summary>The chance that a group is drawn from the slab, and the mean square of its weights if it is.</summary>
    private (double Chance, double MeanSquare) InSlab(PriorGroup group, Mixture mixture)
    {
        var logOdds = mixture.LogOdds;
        var squares = 0.0;
        for (var j = group.Start; j < group.Start + group.Count; j++)
        {
            var narrowing = 1 + (_precisions[j] * mixture.Slab);
            var variance = mixture.Slab / narrowing;
            var mean = _shifts[j] * variance;
            logOdds += ((_shifts[j] * mean) - Math.Log(narrowing)) / 2;
            squares += (mean * mean) + variance;
        }

        return (FastMath.Sigmoid(logOdds), squares / group.Count);
    }

    /// <summary>The share of the groups that are not 0, and the variance of their weights.</summary>
    private sealed record Mixture(double Share, double Slab)
    {
        public double LogOdds { get; } = Math.Log(Share / (1 - Share));
    }
}
