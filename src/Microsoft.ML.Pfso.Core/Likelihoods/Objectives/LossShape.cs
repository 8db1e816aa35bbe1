namespace Microsoft.ML.Pfso;

/// <summary>
/// What kind of curve a loss is, from the hardest to the easiest. It is found by probing, so a user's loss is treated
/// exactly as a built-in one of the same shape.
/// </summary>
internal enum LossShape
{
    /// <summary>Not convex, with corners or jumps.</summary>
    Rough,

    /// <summary>Smooth but not convex.</summary>
    Wavy,

    /// <summary>Convex with corners.</summary>
    Cornered,

    /// <summary>Convex and smooth.</summary>
    Smooth,

    /// <summary>The logistic loss, whose score is a log of odds.</summary>
    Logit,

    Quadratic,
}
