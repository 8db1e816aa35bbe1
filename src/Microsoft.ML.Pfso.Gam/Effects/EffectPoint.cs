namespace Microsoft.ML.Pfso;

/// <summary>A term's effect at one point, with its credible interval.</summary>
public readonly record struct EffectPoint
{
    /// <summary>
    /// The value of the term's first feature. NaN stands for a missing one. A category's is the number of its level,
    /// from 0.
    /// </summary>
    public float Value { get; internal init; }

    /// <summary>The value of the term's second feature, if it has one.</summary>
    public float? SecondValue { get; internal init; }

    /// <summary>The value of the term's third feature, if it has one.</summary>
    public float? ThirdValue { get; internal init; }

    /// <summary>The name of the level, if the term's first feature is a category.</summary>
    public string? Level { get; internal init; }

    /// <summary>The same for its second feature.</summary>
    public string? SecondLevel { get; internal init; }

    /// <summary>The same for its third feature.</summary>
    public string? ThirdLevel { get; internal init; }

    /// <summary>
    /// What the term adds to the score here, or multiplies it by; see <see cref="Effects.AreMultipliers"/>.
    /// </summary>
    public double Mean { get; internal init; }

    /// <summary>The lower end of the band.</summary>
    public double Lower { get; internal init; }

    /// <summary>The upper end of the band.</summary>
    public double Upper { get; internal init; }

    /// <summary>About the share of the training rows that lie near this point.</summary>
    public double Share { get; internal init; }
}
