using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>Gives a multiclass posterior its classes in another order, and new ones.</summary>
internal static class ClassChange
{
    /// <summary>
    /// The posterior for a label that has all its classes. Its rows say only that a new one is rare, so that class's
    /// weights have their prior.
    /// </summary>
    public static PosteriorState ForClasses(this PosteriorState state, ClassSet label)
    {
        if (state.Classes!.IndicesOf(label) is not { } indices)
        {
            return state;
        }

        var (before, after) = (state.Classes.Count, label.Count);
        int SourceOf(int weight) => indices[weight % after] is >= 0 and var k ? (weight / after * before) + k : -1;
        int[] sources = [.. Enumerable.Range(0, after * state.Scaling.Size).Select(SourceOf)];

        state = sources.Length > state.Gaussian.Form.MostWeights ? state.InDiagonalForm() : state;
        var prior = state.Prior.ForClasses(sources, after);
        var precision = state.Gaussian.Precision.Rearranged(sources, ofNew: j => 1 / prior.Variance(j));
        var labels = LabelSummary.OfKeys(indices.Select(k => k < 0 ? 0 : state.Labels.Points[k].Weight));
        var logShares = labels.LogShares(Math.Max(state.RowsSeen, 1));
        var changed = state with
        {
            Classes = label,
            Prior = prior,
            Gaussian = precision.Around(Moved(state.Gaussian.Mean)),
            ExcessMeat = state.ExcessMeat?.Rearranged(sources),
            Groups = state.Groups is { } groups ? groups.Rearranged(sources) with { Scores = after } : null,
            Labels = labels,
            Validation = state.Validation is { } own ? own with { Constant = MovedConstant(own.Constant) } : null,
            Moments = state.Moments is { Classes: var known }
                ? new ClassMoments(Array.ConvertAll(indices, k => k < 0 ? ClassRows.Unknown : known[k]))
                : null,
        };
        return state.Additive is { Design: var design } ? changed.With(design) : changed;

        double[] MovedConstant(double[] scores) => [.. indices.Select((k, own) => k < 0 ? logShares[own] : scores[k])];

        // A new class gets the others' mean score, with a bias that gives it at most its share anywhere. Their own
        // weights must stay as they are, since the gradient of their rows is read from them.
        double[] Moved(double[] weights)
        {
            var moved = Rearranging.Of(weights, sources);
            foreach (var j in Enumerable.Range(0, moved.Length).Where(j => sources[j] < 0))
            {
                var mean = TensorPrimitives.Average<double>(weights.AsSpan(j / after * before, before));
                moved[j] = mean + (j < prior.FeatureWeights ? 0 : logShares[j % after] + Math.Log(before));
            }

            return moved;
        }
    }
}
