using System.Buffers;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// What a posterior says of its prior's variances. Where no groups are given, a method works on the weights that are in
/// none, each as a group of its own.
/// </summary>
internal sealed class PriorEvidence : IDisposable
{
    private readonly Prior _prior;
    private readonly Gaussian _posterior;
    private readonly bool[]? _grouped;
    private readonly float[]? _designEffects;

    // The share of each weight that the rows determine.
    private readonly float[] _shares;

    /// <param name="prior">The prior behind the posterior.</param>
    /// <param name="posterior">The posterior.</param>
    /// <param name="designEffects">Those of the next prior, if it has any.</param>
    public PriorEvidence(Prior prior, Gaussian posterior, float[]? designEffects)
    {
        _designEffects = designEffects;
        _prior = prior;
        _posterior = posterior;
        _grouped = prior.Groups is null ? null : prior.Grouped();
        _shares = ArrayPool<float>.Shared.Rent(prior.FeatureWeights);
        Edf = prior.EdfIn(posterior, _shares);
    }

    /// <summary>How many weights the rows determine, the biases included.</summary>
    public double Edf { get; }

    /// <summary>
    /// The step in the log of a shared width, from the weights' squared sizes in units of their own priors. The unit
    /// width keeps it above zero for pure noise, and finite for separable classes.
    /// </summary>
    public double SharedStep(PriorGroup[]? groups, PriorFamily family, double moderation)
    {
        var size = Math.Pow(family.UnitWidth / family.Width, 2);
        var edf = 1.0;
        for (var g = 0; g < (groups?.Length ?? _prior.FeatureWeights); g++)
        {
            var group = GroupAt(groups, g);
            var (squares, share) = SumsOf(group);
            size += moderation * squares / (_prior.Variance(group.Start) * _prior.DesignEffect(group.Start));
            edf += share;
        }

        return Math.Log(size / edf) / 2;
    }

    /// <summary>Writes each group's next variance, and returns the squared move that it will cause.</summary>
    public double WriteVariances(
        PriorGroup[]? groups, double width, Hyperprior hyperprior, double moderation, float[] variances)
    {
        var unrest = 0.0;
        for (var g = 0; g < (groups?.Length ?? _prior.FeatureWeights); g++)
        {
            var group = GroupAt(groups, g);
            var (squares, share) = SumsOf(group);
            var before = _prior.Variance(group.Start) * _prior.DesignEffect(group.Start);
            var own = hyperprior.Next(before, width * width, moderation * squares, share);
            var variance = Prior.ToVariance(own / (_designEffects?[group.Start] ?? 1));
            var change = share > 0 ? (1.0 / variance) - (1 / _prior.Variance(group.Start)) : 0;
            for (var j = group.Start; j < group.Start + group.Count; j++)
            {
                variances[j] = variance;
                var extraGradient = change * (_posterior.Mean[j] - _prior.Mean[j]);
                unrest += extraGradient == 0
                    ? 0
                    : share / group.Count * extraGradient * extraGradient * _posterior.Variance(j);
            }
        }

        return unrest;
    }

    public void Dispose() => ArrayPool<float>.Shared.Return(_shares);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private PriorGroup GroupAt(PriorGroup[]? groups, int index) =>
        groups?[index] ?? new PriorGroup(index, Count: _grouped?[index] == true ? 0 : 1, Family: 0);

    /// <summary>A group's squared size, and how many of its weights the rows determine.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Squares, double Edf) SumsOf(PriorGroup group)
    {
        var squares = 0.0;
        var edf = 0.0;
        for (var j = group.Start; j < group.Start + group.Count; j++)
        {
            var gap = _posterior.Mean[j] - _prior.Mean[j];
            squares += gap * gap;
            edf += _shares[j];
        }

        return (squares, edf);
    }
}
