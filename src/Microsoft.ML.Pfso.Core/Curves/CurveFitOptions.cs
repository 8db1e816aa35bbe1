namespace Microsoft.ML.Pfso;

/// <summary>Optional settings of a <see cref="CurveFit"/>. None needs tuning.</summary>
public sealed class CurveFitOptions
{
    /// <summary>
    /// The least value of each parameter, or null for none. Negative infinity leaves a parameter unbounded below.
    /// </summary>
    public IReadOnlyList<double>? LowerBounds { get; init => field = value is null ? null : [.. value]; }

    /// <summary>
    /// The greatest value of each parameter, or null for none. Positive infinity leaves a parameter unbounded above,
    /// and equal bounds hold it fixed.
    /// </summary>
    public IReadOnlyList<double>? UpperBounds { get; init => field = value is null ? null : [.. value]; }

    /// <summary>
    /// The standard deviation of each row's noise, in the units of y, or null for equal noise. The loss is then taken
    /// of each residual divided by its sigma. A custom loss cannot take sigmas.
    /// </summary>
    public IReadOnlyList<double>? Sigmas { get; init => field = value is null ? null : [.. value]; }

    /// <summary>
    /// Whether <see cref="Sigmas"/> give the true size of the noise, so that the standard errors follow from them
    /// whatever the residuals. If false, the default, only their ratios matter and the residuals give the size.
    /// </summary>
    public bool SigmasAreAbsolute { get; init; }

    /// <summary>The seed of the search, 0 unless set. The same seed and input give the same fit.</summary>
    public int Seed { get; init; }

    /// <summary>Stops the fit with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; init; }
}
