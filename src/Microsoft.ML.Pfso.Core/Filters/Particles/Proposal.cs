namespace Microsoft.ML.Pfso;

/// <summary>
/// Replaces a particle by a draw from your proposal q, and returns the log of q's density at that draw, up to a
/// constant.
/// </summary>
/// <param name="particle">The particle, to be overwritten.</param>
/// <param name="mean">The cloud's mean after the last row.</param>
/// <param name="covariance">Its covariance, row by row.</param>
/// <param name="random">The generator to draw from.</param>
public delegate double Proposal(
    Span<double> particle, ReadOnlySpan<double> mean, ReadOnlySpan<double> covariance, Random random);
