namespace Microsoft.ML.Pfso;

/// <summary>Multiplies posteriors that were trained apart, each in its own units and from its own prior.</summary>
internal static class PosteriorMerge
{
    /// <summary>Why these posteriors cannot be merged, or null if they can.</summary>
    public static string? Objection(Posterior[] parts)
    {
        if (parts.Length == 0 || parts.Contains(null))
        {
            return "Give at least one posterior, and no null.";
        }

        var first = parts[0];
        var origins = new HashSet<ulong>();
        foreach (var (index, part) in parts.Index())
        {
            var reason = part.FeatureCount != first.FeatureCount ? FormattableString.Invariant($"it has {part.FeatureCount:N0} features, and the first has {first.FeatureCount:N0}.")
                : part.State.IsBinary != first.State.IsBinary ? "one is for classification and the other for regression."
                : part.LossName != first.LossName ? $"its loss is {part.LossName}, and the first's is {first.LossName}."
                : part.HasFullCovariance != first.HasFullCovariance ? "one has a full covariance and the other a diagonal one."
                : part.State.HasOneClass ? "it saw one class only, so it says nothing reliable about the boundary. Shuffle the rows before splitting them."
                : !part.State.Origins.All(origins.Add) ? "it is, or descends from, the same fit as an earlier one, whose rows would count twice."
                : first.DescribeMismatch(() => part.SlotNames);
            if (reason is not null)
            {
                return FormattableString.Invariant($"Posterior {index} cannot be merged: {reason}");
            }
        }

        return null;
    }

    public static PosteriorState Merge(PosteriorState[] parts)
    {
        var weight = parts.Sum(part => part.TotalWeight);
        var first = parts[0];
        double Mean(Func<PosteriorState, double> value) => parts.Sum(part => part.TotalWeight * value(part)) / weight;
        var merged = first with
        {
            Scaling = Scaling.Pool([.. parts.Select(part => (part.Scaling, part.TotalWeight))]),
            PriorWidth = Math.Sqrt(Mean(part => Math.Pow(part.PriorWidth * part.Tuning.Scale / first.Tuning.Scale, 2))),
            Calibration = first.IsBinary ? Calibration.Pool([.. parts.Select(part => part.Calibration!)]) : null,
            Residuals = parts.Aggregate(default(Residuals), (sum, part) => sum + InUnitsOf(first, part)),
            RowsSeen = parts.Sum(part => part.RowsSeen),
            TotalWeight = weight,
            Origins = [.. parts.SelectMany(part => part.Origins)],
        };

        // What each part's rows said is its posterior over its own prior.
        var prior = merged.Prior.ToGaussian();
        var product = parts.Aggregate(prior.ToFactor(), (sum, part) => sum + Reexpress(part.Gaussian, part, merged) - Reexpress(part.Prior.ToGaussian(), part, merged));
        return merged with { Gaussian = prior.With(product) };
    }

    private static Residuals InUnitsOf(PosteriorState target, PosteriorState part)
    {
        var ratio = part.Tuning.Scale / target.Tuning.Scale;
        return new Residuals(part.Residuals.Weight, ratio * part.Residuals.Mean, ratio * ratio * part.Residuals.Variance);
    }

    private static Factor Reexpress(Gaussian gaussian, PosteriorState from, PosteriorState to)
    {
        var ratio = to.Tuning.Scale / from.Tuning.Scale;
        var mean = to.Scaling.Scale(from.Scaling.Unscale(gaussian.Mean)).Select(value => value / ratio).ToArray();
        mean[^1] += (from.Tuning.Centre - to.Tuning.Centre) / to.Tuning.Scale;
        var (stretch, intoBias) = (new double[mean.Length], new double[mean.Length]);
        for (var j = 0; j < to.Scaling.Width; j++)
        {
            stretch[j] = ratio * to.Scaling.Factors[j] / from.Scaling.Factors[j];
            intoBias[j] = ratio * to.Scaling.Factors[j] * ((double)from.Scaling.Centres[j] - to.Scaling.Centres[j]);
        }

        stretch[^1] = ratio;
        return gaussian.Reexpress(mean, stretch, intoBias).ToFactor();
    }
}
