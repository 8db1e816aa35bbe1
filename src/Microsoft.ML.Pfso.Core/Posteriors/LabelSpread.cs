namespace Microsoft.ML.Pfso;

/// <summary>
/// How far a new label may be from its score. Where the rows are too few for the features, the model's own account is
/// flattered, and held-out residuals give the answer. Its own then counts only for a row that it finds unusual.
/// </summary>
/// <param name="HeldOut">The held-out residuals, or none.</param>
/// <param name="OwnShare">The share of the model's own variance that counts.</param>
internal readonly record struct LabelSpread(Residuals HeldOut, double OwnShare)
{
    private const double ShareBesideHeldOut = 0.5;

    public static LabelSpread Own { get; } = new(default, OwnShare: 1);

    public static LabelSpread Of(PosteriorState state) => state is { HasTooFewRows: true, Validation: { } validation }
        ? new LabelSpread(validation.Misses, ShareBesideHeldOut)
        : Own;

    /// <param name="own">The variance by the model's own account.</param>
    /// <param name="unit">What the variance of held-out residuals is multiplied by for this row.</param>
    public double Variance(double own, double unit = 1) => Math.Max(OwnShare * own, unit * HeldOut.Variance);
}
