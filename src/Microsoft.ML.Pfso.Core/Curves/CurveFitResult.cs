namespace Microsoft.ML.Pfso;

/// <summary>What a <see cref="CurveFit"/> found.</summary>
public sealed class CurveFitResult
{
    internal CurveFitResult(double[] parameters, double[] standardErrors, double cost, bool converged)
    {
        Parameters = parameters;
        StandardErrors = standardErrors;
        Cost = cost;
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
    /// </summary>
    public double Cost { get; }

    /// <summary>
    /// True when the fit ended at a minimum: no nearby parameters were found to cost less. False when the cost was
    /// still falling, did not respond to the parameters at all, or levelled off only as parameters ran off towards
    /// infinity. It does not prove that there is no better minimum elsewhere.
    /// </summary>
    public bool Converged { get; }
}
