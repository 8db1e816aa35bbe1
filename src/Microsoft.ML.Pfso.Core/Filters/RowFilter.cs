namespace Microsoft.ML.Pfso;

/// <summary>
/// A method that learns a row at a time: the Kalman family and the particle filters. It trusts its caller to have
/// checked the rows. An instance is for one thread at a time.
/// </summary>
internal abstract class RowFilter
{
    /// <summary>
    /// The rows that could not be used, because the model was not finite there or every particle's cost was infinite.
    /// </summary>
    public long IgnoredRows { get; protected set; }

    /// <summary>Learns from one finite row.</summary>
    /// <param name="x">The row's inputs.</param>
    /// <param name="y">Its label.</param>
    /// <param name="weight">How many rows it counts as, above 0.</param>
    /// <param name="number">What to call the row in an error.</param>
    public abstract void Observe(ReadOnlySpan<double> x, double y, double weight, long number);

    /// <summary>The estimate of the parameters. The next row may overwrite it.</summary>
    public abstract ReadOnlySpan<double> CurrentMean();

    /// <summary>
    /// The estimate's covariance, row by row, or null if the method keeps none. The next row may overwrite it.
    /// </summary>
    public virtual double[]? CurrentCovariance() => null;
}
