using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>The doubt in one term's effect, which is measured from the term's mean over the rows.</summary>
internal sealed class TermBand
{
    private readonly Design _design;
    private readonly Term _term;
    private readonly Gaussian _errors;
    private readonly Extrapolation _extrapolation;

    // How much of each score the effect is. A class's is measured from the mean of all the classes'.
    private readonly double[] _contrast;
    private readonly double _scale;

    // The mean of each column of the term, their mean's covariance with each of their weights, and its variance.
    private readonly Dictionary<int, double> _means = [];
    private readonly Dictionary<int, double> _withMean;
    private readonly double _varianceOfMean;

    public TermBand(Posterior posterior, AdditiveScore score, Term term)
    {
        _design = posterior.State.Additive!.Design;
        _term = term;
        _errors = posterior.Errors;
        _extrapolation = score.Extrapolation;
        var scores = posterior.State.Prior.Biases;
        _contrast = [.. Enumerable.Repeat(scores == 1 ? 0 : -1.0 / scores, scores)];
        _contrast[score.Index]++;
        _scale = posterior.State.ScoreScale;
        for (var node = 0; node < term.Lattice.NodeCount; node++)
        {
            AddColumns(term.Lattice.PointAt(node), term.Lattice.Shares[node], _means);
        }

        (int Column, double Value)[] means = [.. _means.Select(mean => (mean.Key, mean.Value))];
        _withMean = means.ToDictionary(mean => mean.Column, mean => Covary(mean, means));
        _varianceOfMean = means.Sum(mean => mean.Value * _withMean[mean.Column]);
    }

    /// <summary>The effect's standard deviation where the term's variables have these values.</summary>
    public double Deviation(float[] point)
    {
        var sums = new Dictionary<int, double>();
        var variance = _varianceOfMean + AddColumns(point, 1, sums);
        (int Column, double Value)[] columns = [.. sums.Select(sum => (sum.Key, sum.Value))];
        foreach (var own in columns)
        {
            variance += own.Value * (Covary(own, columns) - (2 * _withMean.GetValueOrDefault(own.Column)));
        }

        return _scale * Math.Sqrt(Math.Max(variance, 0));
    }

    /// <summary>The covariance of one of some columns' weights with their weighted sum.</summary>
    private double Covary((int Column, double Value) own, (int Column, double Value)[] all)
    {
        var (scores, sum) = (_contrast.Length, 0.0);
        for (var k = 0; k < scores; k++)
        {
            var weight = (own.Column * scores) + k;
            if (_errors is not DenseGaussian errors)
            {
                sum += _contrast[k] * _contrast[k] * own.Value * _errors.Variance(weight);
                continue;
            }

            var line = errors.Covariance.AsSpan(weight * errors.Size, errors.Size);
            foreach (var (column, value) in all)
            {
                for (var other = 0; other < scores; other++)
                {
                    sum += _contrast[k] * value * _contrast[other] * line[(column * scores) + other];
                }
            }
        }

        return sum;
    }

    /// <summary>
    /// Adds the columns at a point, and returns the prior variance of the nodes there that have none.
    /// </summary>
    private double AddColumns(float[] point, double weight, Dictionary<int, double> sums)
    {
        var unseen = new Dictionary<(int Component, int Node), double>();
        _term.Visit(point, (component, node, share) =>
        {
            if (_design.AddColumns(component, node, weight * share, sums) == 0)
            {
                CollectionsMarshal.GetValueRefOrAddDefault(unseen, (component, node), out _) += share;
            }
        });

        return unseen.Sum(own => own.Value * own.Value * _extrapolation.PriorVarianceOf(own.Key.Component));
    }
}
