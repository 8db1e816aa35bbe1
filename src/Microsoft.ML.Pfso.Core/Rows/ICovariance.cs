namespace Microsoft.ML.Pfso;

/// <summary>A covariance of the weights, in the forms that dense and sparse rows multiply by.</summary>
internal interface ICovariance
{
    /// <summary>The lower-triangular R with RᵀR equal to the covariance.</summary>
    float[] SingleRoot { get; }

    /// <summary>The whole symmetric matrix.</summary>
    double[] Covariance { get; }

    /// <summary>The same in single precision.</summary>
    float[] SingleCovariance { get; }
}
