namespace Microsoft.ML.Pfso;

/// <summary>
/// An <see cref="Objective"/> without its loss: the part that can be saved, or sent to another machine.
/// </summary>
internal readonly record struct Tuning(
    double Centre, double Scale, double Temperature, double Noise, double Balance, LossShape Shape, bool HasLink)
{
    /// <inheritdoc cref="Objective.Overdispersion"/>
    public double Overdispersion { get; init; }

    /// <summary>The noise, but at most one scaled unit under a link, which bends the cost within that.</summary>
    public double ScoreNoise => HasLink ? Math.Min(Noise, 1) : Noise;

    /// <summary>
    /// What the precision of rows that were fitted under this tuning is multiplied by under another. A row's precision
    /// is 1 / noise², whatever the loss, unless a link makes it depend on the row's score.
    /// </summary>
    public double GainTo(Tuning other) => HasLink ? Temperature / other.Temperature : Math.Pow(Noise / other.Noise, 2);

    /// <summary>How fast the log of a row's precision grows with its scaled score: large counts say more.</summary>
    public double PrecisionGrowth(Loss? loss) =>
        loss is TweedieLoss { Power: var power } && Overdispersion == 0 ? (2 - power) * Scale : 0;

    public Objective Apply(Loss loss, Likelihood likelihood)
    {
        var objective = new Objective(likelihood.Adapt(loss), likelihood)
        {
            Centre = Centre,
            Scale = Scale,
            Balance = Balance,
            Shape = Shape,
            HasLink = HasLink,
            Overdispersion = loss is TweedieLoss ? Overdispersion : 0,
        };

        return objective.WithNoise(Noise, Temperature);
    }
}
