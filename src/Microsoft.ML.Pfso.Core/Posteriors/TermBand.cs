using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>The doubt in one term's effect, which is measured from the term's mean over the rows.</summary>
internal sealed class TermBand
{
    private readonly Design _design;
    private readonly Term _term;
    private readonly RowPredictor _predictor;
    private readonly double _scale;

    // The mean of each column of the term, their mean's covariance with each of their weights, and its variance.
    private readonly Dictionary<int, double> _means = [];
    private readonly Dictionary<int, double> _withMean;
    private readonly double _varianceOfMean;

    public TermBand(Posterior posterior, Term term)
    {
        _design = posterior.State.Additive!.Design;
        _term = term;
        _predictor = posterior.Predictor;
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
        if (_predictor.Errors is not DenseGaussian errors)
        {
            return own.Value * _predictor.Errors.Variance(own.Column);
        }

        var line = errors.Covariance.AsSpan(own.Column * errors.Size, errors.Size);
        var sum = 0.0;
        foreach (var (column, value) in all)
        {
            sum += value * line[column];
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
            Span<float> columns = stackalloc float[Component.MostColumnsAtNode];
            var (first, count) = _design.Components[component].ColumnsAt(node, columns);
            first += _design.ColumnsOf(component).Start;
            for (var j = 0; j < count; j++)
            {
                CollectionsMarshal.GetValueRefOrAddDefault(sums, first + j, out _) += weight * share * columns[j];
            }

            if (count == 0)
            {
                CollectionsMarshal.GetValueRefOrAddDefault(unseen, (component, node), out _) += share;
            }
        });

        return unseen.Sum(own => own.Value * own.Value * _predictor.Extrapolation!.PriorVarianceOf(own.Key.Component));
    }
}
