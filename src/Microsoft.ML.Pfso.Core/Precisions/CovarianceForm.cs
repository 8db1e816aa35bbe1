namespace Microsoft.ML.Pfso;

/// <summary>How much of the weights' covariance RbPfso keeps.</summary>
public enum CovarianceForm
{
    /// <summary>
    /// <see cref="Full"/> up to 512 features, or 640 weights of a multiclass model, and <see cref="Diagonal"/> above.
    /// A linear model of one score does not count the levels of large categories towards that, and may be full up to
    /// 1,024 features if at least half are the levels of small ones.
    /// </summary>
    Automatic,

    /// <summary>
    /// Every correlation, for up to 2,048 features. A row costs the square of its number of non-zeros.
    /// </summary>
    Full,

    /// <summary>One variance a weight. A row costs its non-zeros, and the weights' errors are unreliable.</summary>
    Diagonal,
}
