namespace Microsoft.ML.Pfso;

/// <summary>A prior for a model that has gained weights or classes.</summary>
internal static class PriorRearranging
{
    /// <summary>
    /// With new weights, of the shared width, where a source is -1. They must not fall inside a group.
    /// </summary>
    public static Prior Rearranged(this Prior prior, int[] sources)
    {
        float[]? Moved(float[]? values, float ofNew) =>
            values is null ? null : Rearranging.Of(values, sources[..^prior.Biases], ofNew);
        return prior with
        {
            Mean = Rearranging.Of(prior.Mean, sources),
            Variances = Moved(prior.Variances, Prior.ToVariance(prior.Width * prior.Width)),
            DesignEffects = Moved(prior.DesignEffects, 1),
            Offsets = Moved(prior.Offsets, 0),
            Groups = prior.Groups?.Rearranged(sources),
        };
    }

    /// <summary>A prior of several scores a row, for other classes. A new one is treated as the rest are.</summary>
    /// <param name="prior">The prior.</param>
    /// <param name="sources">For each weight, its index in that prior, or -1 if its class is new.</param>
    /// <param name="classes">How many classes there now are.</param>
    public static Prior ForClasses(this Prior prior, int[] sources, int classes)
    {
        var ofFeatures = sources[..^classes];
        int[] orFirstClass = [.. ofFeatures.Select((source, j) => source < 0 ? j / classes * prior.Biases : source)];
        return prior with
        {
            Mean = Rearranging.Of(prior.Mean, sources),
            Biases = classes,
            Variances = prior.Variances is { } variances ? Rearranging.Of(variances, orFirstClass) : null,
            DesignEffects = prior.DesignEffects is { } effects ? Rearranging.Of(effects, orFirstClass) : null,
            Offsets = prior.Offsets is { } offsets ? Rearranging.Of(offsets, ofFeatures) : null,
            Groups = prior.Groups?.ForClasses(prior.Biases, classes),
        };
    }
}
