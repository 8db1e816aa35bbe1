namespace Microsoft.ML.Pfso;

/// <summary>How a particle filter turns weights into copies.</summary>
public enum Resampling
{
    /// <summary>One uniform draw, stepped evenly through the weights. It adds the least noise.</summary>
    Systematic,

    /// <summary>The whole part of each expected count, then independent draws for the rest, as in the paper.</summary>
    Residual,
}
