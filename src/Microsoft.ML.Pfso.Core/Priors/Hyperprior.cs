using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>The prior on the variance of one weight, or of one group, whose scale is a shared width.</summary>
/// <param name="Freedom">How many weights' worth of evidence it counts for.</param>
/// <param name="LetsVanish">
/// Whether the standard deviation has a half-Cauchy prior, which lets it fall far below the shared width. Otherwise the
/// variance has an inverse gamma prior, under which a weight's is Student's t.
/// </param>
internal readonly record struct Hyperprior(double Freedom, bool LetsVanish = false)
{
    /// <summary>For a weight that is in no group.</summary>
    public static Hyperprior OfSingles => new(Prior.StudentFreedom);

    /// <summary>For a group, which brings more evidence of its own than one weight does.</summary>
    public static Hyperprior OfGroups => new(1);

    /// <summary>For curves, pairs and grids, so that one far from straight does not lend wiggles to the rest.</summary>
    public static Hyperprior OfTerms => new(1, LetsVanish: true);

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
