using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Each group's gradient at the weights that the other groups would give. A fit bends towards a group, mostly along its
/// mean row, and so hides how far off that group is. The squares of these gradients are the middle term of the
/// cluster jackknife (CR3).
/// </summary>
internal sealed class GroupJackknife
{
    // The most leverage that a group is credited with. A diagonal covariance can overstate it without limit.
    private const double MostLeverage = 0.999;
    private const double MostRoughLeverage = 0.5;

    // A weight needs this effective number of groups, once their means make up this share of its variance.
    private const double FewestGroupsForWeight = 5;
    private const double LeastShareOfMeans = 0.05;

    // A category names the groups if this share of its rows are in their own level's main group.
    private const double NestedShare = 0.95;

    private readonly GroupSums _sums;
    private readonly Gaussian _posterior;

    public GroupJackknife(GroupSums sums, Gaussian posterior)
    {
        _sums = sums.At(posterior.Mean);
        _posterior = posterior;
        Gradients = Array.ConvertAll(_sums.Buckets, sum => sum is null ? null : HeldOutGradient(sum));
    }

    /// <summary>Null for a bucket with no rows.</summary>
    public double[]?[] Gradients { get; }

    /// <summary>Kish's design effect for the mean: how many rows are worth one independent row.</summary>
    public double DesignEffect
    {
        get
        {
            var squares = Gradients.Sum(own => own?[^Scores..].Sum(value => value * value) ?? 0);
            var effect = squares / _sums.Used.Sum(sum => sum.Curvature[^Scores..].Sum());
            return double.IsFinite(effect) ? Math.Max(effect, 1) : 1;
        }
    }

    private int Scores => _sums.Scores;

    /// <summary>
    /// The same for each feature weight: about 1 where the feature varies freely within groups, and up to their size
    /// where it is fixed for each. Weights that share a variance share this too.
    /// </summary>
    public float[] DesignEffects(Prior prior)
    {
        var curvatures = new double[prior.Size];
        foreach (var sum in _sums.Used)
        {
            Triangular.AddScaled(curvatures, 1, sum.Curvature);
        }

        // A model with an effect for each group has allowed for them already.
        var effects = new float[prior.FeatureWeights];
        Array.Fill(effects, 1);
        if (prior.LevelGroups.Any(levels => NamesTheGroups(levels, curvatures)))
        {
            return effects;
        }

        var (seen, expected) = CentredSquares(prior, curvatures);
        foreach (var (start, count, _) in prior.Singles().Concat(prior.Groups?.Groups ?? []))
        {
            var effect = (float)(seen[start..(start + count)].Sum() / expected[start..(start + count)].Sum());
            effects.AsSpan(start, count).Fill(float.IsFinite(effect) ? Math.Max(effect, 1) : 1);
        }

        return effects;
    }

    /// <summary>
    /// For each weight, whether only a few groups decide it, as where two shops get an offer. Nothing then shows how
    /// much such groups differ. The count is Carter, Schnepel and Steigerwald's effective number of clusters.
    /// </summary>
    public bool[] RestsOnFewGroups()
    {
        var (parts, squares) = (new double[_posterior.Size], new double[_posterior.Size]);
        foreach (var sum in _sums.Used.Where(sum => sum.Curvature[^Scores..].Sum() > 0))
        {
            for (var k = 0; k < Scores; k++)
            {
                var step = StepOf(CurvatureOf(sum, k));
                for (var j = k; j < step.Length; j += Scores)
                {
                    var part = step[j] * step[j] / sum.Curvature[^(Scores - k)];
                    (parts[j], squares[j]) = (parts[j] + part, squares[j] + (part * part));
                }
            }
        }

        bool Rests(double total, int j) =>
            total > LeastShareOfMeans * _posterior.Variance(j) && total * total < FewestGroupsForWeight * squares[j];
        return [.. parts.Select(Rests)];
    }

    /// <summary>Gives projected rows of one score their held-out scores without their whole group.</summary>
    public void HoldOut(ArraySegment<RowBlock> rows)
    {
        var steps = Array.ConvertAll(Gradients, own => own is null ? [] : _posterior.Covary(own));
        var room = new Entry[_posterior.Size];
        foreach (var block in rows)
        {
            for (var i = 0; i < block.Count; i++)
            {
                var (step, shift) = (steps[_sums.BucketOf(block, i)], 0.0);
                foreach (var (index, value) in block.EntriesOf(i, room))
                {
                    shift += value * step[index];
                }

                block.Sites.HeldOutScore[i] = (float)(block.Sites.Score[i] - shift);
            }
        }
    }

    /// <summary>Sherman and Morrison's formula, with the group's curvature taken as bbᵀ over its total.</summary>
    private double[] HeldOutGradient(GroupSum sum)
    {
        var most = _posterior.Form.HasExactCavities ? MostLeverage : MostRoughLeverage;

        var contrast = _sums.Contrast;
        var changes = new double[Scores];
        for (var k = 0; k < Scores; k++)
        {
            var own = CurvatureOf(sum, k);
            var step = StepOf(own);
            var leverage = contrast * contrast * TensorPrimitives.Dot<double>(step, own) / own[^(Scores - k)];
            var shift = contrast * TensorPrimitives.Dot<double>(step, sum.Gradient);
            changes[k] = leverage > 0 ? shift * Math.Min(most / leverage, 1) / (1 - Math.Min(leverage, most)) : 0;
        }

        return sum.GradientPlus(changes);
    }

    private double[] CurvatureOf(GroupSum sum, int score) =>
        Scores == 1 ? sum.Curvature : [.. sum.Curvature.Select((value, j) => j % Scores == score ? value : 0)];

    /// <summary>
    /// How a gradient moves the weights. What all the classes share is never seen, so it is left out.
    /// </summary>
    private double[] StepOf(double[] gradient) =>
        Scores == 1 ? _posterior.Covary(gradient) : SoftmaxFilter.Centred(_posterior.Covary(gradient), Scores);

    /// <summary>For each centred column, the groups' squared gradients, and what independent rows would give.</summary>
    private (double[] Seen, double[] Expected) CentredSquares(Prior prior, double[] curvatures)
    {
        var features = prior.FeatureWeights;
        int BiasOf(int j) => features + (j % Scores);
        double[] means = [.. Enumerable.Range(0, features).Select(j => curvatures[j] / curvatures[BiasOf(j)])];
        var seen = new double[features];
        foreach (var gradient in Gradients.OfType<double[]>())
        {
            for (var j = 0; j < features; j++)
            {
                var centred = gradient[j] - (means[j] * gradient[BiasOf(j)]);
                seen[j] += centred * centred;
            }
        }

        // Earlier rows may have had no groups.
        var share = Math.Min(curvatures[features..].Sum() / prior.RowsPrecisionIn(_posterior), 1);
        double Expected(int j) =>
            (share * (_posterior.Precision.Diagonal(j) - (1 / prior.Variance(j)))) - (means[j] * curvatures[j]);

        // What a column that never varies has left is rounding.
        const double Rounding = 1e-5;
        double Bounded(int j) => Math.Max(Expected(j), Rounding * _posterior.Precision.Diagonal(j));
        return (seen, [.. Enumerable.Range(0, features).Select(Bounded)]);
    }

    private bool NamesTheGroups(PriorGroup levels, double[] curvatures)
    {
        var weights = Enumerable.Range(levels.Start, levels.Count);
        var inMainGroup = weights.Sum(j => _sums.Used.Max(sum => Math.Abs(sum.Curvature[j])));
        return inMainGroup > NestedShare * weights.Sum(j => Math.Abs(curvatures[j]));
    }
}
