using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>How a shared width pulls on the variance of one weight, or of one group of them.</summary>
/// <param name="Freedom">How many weights' worth of evidence it counts for.</param>
/// <param name="LetsVanish">
/// Whether the standard deviation has a half-Cauchy prior, which lets it fall far below the shared width. Otherwise the
/// variance has an inverse gamma prior, under which a weight's is Student's t.
/// </param>
internal readonly record struct Pull(double Freedom, bool LetsVanish = false)
{
    /// <summary>For a group, which brings more evidence of its own than one weight does.</summary>
    public static Pull OnGroups => new(1);

    /// <summary>For curves, pairs and grids, so that one large bend does not lend wiggles to the rest.</summary>
    public static Pull OnTerms => new(1, LetsVanish: true);

    /// <summary>MacKay's step for a variance.</summary>
    /// <param name="variance">The variance so far.</param>
    /// <param name="shared">The square of the shared width.</param>
    /// <param name="squares">The squared size of the weights.</param>
    /// <param name="edf">How many of them the rows determine.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Next(double variance, double shared, double squares, double edf)
    {
        var freedom = LetsVanish ? Freedom * variance / (variance + shared) : Freedom;
        return (squares + (freedom * shared)) / (edf + freedom);
    }
}
