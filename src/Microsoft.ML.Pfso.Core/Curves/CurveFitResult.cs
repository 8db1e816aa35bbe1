namespace Microsoft.ML.Pfso;

/// <summary>What a <see cref="CurveFit"/> found.</summary>
public sealed class CurveFitResult
{
    internal CurveFitResult(
        double[] parameters, double[] standardErrors, double cost, double noiseScale, bool converged)
    {
        Parameters = parameters;
        StandardErrors = standardErrors;
        Cost = cost;
        NoiseScale = noiseScale;
        Converged = converged;
    }

    /// <summary>The best parameters found, in the order of the start.</summary>
    public double[] Parameters { get; }

    /// <summary>
    /// The standard error of each parameter, never NaN: infinity for one that the data do not determine,
    /// and 0 for one held fixed by equal bounds.
    /// </summary>
    public double[] StandardErrors { get; }

    /// <summary>
    /// The loss at <see cref="Parameters"/>, summed over the rows. For least squares, the residual sum of squares.
    /// With <see cref="CurveFitOptions.Sigmas"/> each residual is first divided by its sigma, which makes that sum χ².
    /// </summary>
    public double Cost { get; }

    /// <summary>
    /// The standard deviation of the noise that the residuals show, as a multiple of each row's sigma, or in the units
    /// of y without sigmas. Far from 1, it says that absolute sigmas or the model are wrong. For least squares it is
    /// the root of the reduced χ²; for other losses it ignores outlying rows. NaN when there are no more rows than
    /// determined parameters.
    /// </summary>
    public double NoiseScale { get; }

    /// <summary>
    /// True when the fit ended at a minimum: no nearby parameters were found to cost less. False when the cost was
    /// still falling, did not respond to the parameters at all, or levelled off only as parameters ran off towards
    /// infinity. It does not prove that there is no better minimum elsewhere.
    /// </summary>
    public bool Converged { get; }
}
