namespace Microsoft.ML.Pfso;

/// <summary>
/// What some rows say about the noise. Sums for different rows add up. Classes need only those for error bars.
/// </summary>
/// <param name="Noise">For the temperature.</param>
/// <param name="Residuals">For prediction intervals.</param>
/// <param name="Meat">For error bars that allow for uneven noise, where it is measured.</param>
/// <param name="Dispersion">For prediction intervals under a log link.</param>
internal sealed record RowSums(NoiseSums Noise, Residuals Residuals, Meat? Meat, Dispersion Dispersion)
{
    public static RowSums None { get; } = new(default, default, null, default);

    /// <summary>For rows that come in groups, in place of their <see cref="Meat"/>.</summary>
    public GroupSums? Groups { get; init; }

    /// <summary>For the shape of a regression's prediction intervals.</summary>
    public ResidualSample? Sample { get; init; }

    public static RowSums operator +(RowSums a, RowSums b) => new(
        a.Noise + b.Noise, a.Residuals + b.Residuals, Meat.Sum(a.Meat, b.Meat), a.Dispersion + b.Dispersion)
    {
        Groups = GroupSums.Sum(a.Groups, b.Groups),
        Sample = ResidualSample.Sum(a.Sample, b.Sample),
    };

    /// <summary>The sums when every cost is multiplied by a gain.</summary>
    public RowSums Times(double gain) =>
        this with { Noise = Noise.Times(gain), Meat = Meat?.Times(gain), Groups = Groups?.Times(gain) };
}
