namespace Microsoft.ML.Pfso;

/// <summary>
/// Backward elimination of pairs and grids. Two that stand in for each other both look idle, so the weakest goes first,
/// and the rest are judged again with its weights held at 0.
/// </summary>
internal sealed class Pruning
{
    // In nats. A component with this much evidence is not looked at again.
    private const double SafeEvidence = 20;

    private readonly CandidateModel _model;
    private readonly List<int> _doubtful;

    // The joint posterior of the doubtful components' weights, and where each one's begin in it. It is empty under a
    // diagonal covariance, which says nothing of what stands in for what.
    private readonly double[] _mean;
    private readonly double[] _covariance;
    private readonly Dictionary<int, int> _starts = [];

    private Pruning(CandidateModel model, IEnumerable<int> components)
    {
        _model = model;
        _doubtful = [.. components];
        var columns = new List<int>();
        foreach (var component in _doubtful)
        {
            var (start, count) = model.WeightsOf(component);
            _starts.Add(component, columns.Count);
            columns.AddRange(Enumerable.Range(start, count));
        }

        var dense = model.Belief.Posterior as DenseGaussian;
        columns = dense is null ? [] : columns;
        _mean = [.. columns.Select(column => dense!.Mean[column])];
        _covariance = [.. columns.SelectMany(i => columns.Select(j => dense!.Covariance[(i * dense.Size) + j]))];
    }

    /// <summary>A model's design less the components that lack evidence.</summary>
    /// <param name="model">The model.</param>
    /// <param name="barOf">
    /// The evidence that a component needs if it is the last of its variables. Any other needs only more than none.
    /// </param>
    public static Design Of(CandidateModel model, Func<Component, double> barOf)
    {
        var components = model.Design.Components;
        var kept = Enumerable.Range(0, components.Length).Skip(model.Design.Axes.Length).ToList();
        double Bar(int c) => kept.Count(other => VariableSet.Of(components[other]) == VariableSet.Of(components[c])) > 1
            ? Math.Min(barOf(components[c]), 0)
            : barOf(components[c]);

        var pruning = new Pruning(model, kept.Where(c => model.Evidence(c) < SafeEvidence));
        while (pruning.DropWeakest(Bar) is { } dropped)
        {
            kept.Remove(dropped);
        }

        var rest = kept.ConvertAll(c => components[c]);
        return model.Design.With(pairs: rest.OfType<Pair>(), grids: rest.OfType<Grid>());
    }

    /// <summary>Null if every component clears its bar.</summary>
    private int? DropWeakest(Func<int, double> barOf)
    {
        var failing = _doubtful.Select(c => (Component: c, Evidence: _model.Evidence(c, Marginal(c))))
            .Where(own => !(own.Evidence > barOf(own.Component)))
            .ToList();

        if (failing.Count == 0)
        {
            return null;
        }

        var weakest = failing.MinBy(own => own.Evidence).Component;
        _doubtful.Remove(weakest);
        for (var j = 0; _mean.Length > 0 && j < _model.WeightsOf(weakest).Count; j++)
        {
            HoldAtZero(_starts[weakest] + j);
        }

        return weakest;
    }

    private Gaussian Marginal(int component)
    {
        var (start, count) = _model.WeightsOf(component);
        return _mean.Length == 0
            ? _model.Belief.Posterior.Marginal(start, count)
            : DenseGaussian.FromPartOf(_mean, _covariance, _starts[component], count);
    }

    /// <summary>Kalman's update, for a weight that is observed with no noise.</summary>
    private void HoldAtZero(int weight)
    {
        var covariances = _covariance.AsSpan(weight * _mean.Length, _mean.Length).ToArray();
        if (covariances[weight] > 0)
        {
            Triangular.AddScaled(_mean, -_mean[weight] / covariances[weight], covariances);
            Triangular.AddOuter(_covariance, -1 / covariances[weight], covariances);
        }
    }
}
