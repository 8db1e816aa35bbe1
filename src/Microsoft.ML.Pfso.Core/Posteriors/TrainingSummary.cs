using System.Globalization;
using System.Text;

namespace Microsoft.ML.Pfso;

/// <summary>What one call of Fit did with its rows, and what it chose for itself.</summary>
public sealed class TrainingSummary
{
    internal TrainingSummary()
    {
    }

    /// <summary>The trainer's name, such as RbPfso.</summary>
    public string Trainer { get; internal init; } = "";

    /// <summary>
    /// The rows that were trained on, copies included. A row of weight 0 is neither used nor skipped.
    /// </summary>
    public long RowsUsed { get; internal set; }

    /// <summary>
    /// The rows left out for a NaN or infinite feature, label or weight, for a negative weight, or for a loss that is
    /// infinite at every particle.
    /// </summary>
    public long RowsSkipped { get; internal init; }

    /// <summary>The used rows whose weight was cut because they hold an outlier.</summary>
    public long RowsDiscounted { get; internal init; }

    /// <summary>How many passes were made over the rows that tune the fit, or how many rounds on a cluster.</summary>
    public int Passes { get; internal init; }

    /// <summary>
    /// Whether those passes stopped because the weights had stopped moving, and the model then fits its own rows no
    /// worse than a constant or its starting point does. If not, <see cref="Warnings"/> says why.
    /// </summary>
    public bool HasSettled { get; internal init; }

    /// <summary>
    /// The prior's standard deviation for a scaled weight: as given, or else the one that best suits all of them.
    /// </summary>
    public double PriorStandardDeviation { get; internal init; }

    /// <summary>
    /// The mean loss to expect on new rows: the log-loss in nats for classes, and otherwise the trainer's own
    /// <see cref="Loss"/>, which is the squared error by default. It is measured on rows that were left out of the fit
    /// and, where that could matter, out of its choices too. Null if no rows were read, or the loss was not finite.
    /// </summary>
    public double? HeldOutLoss { get; internal set; }

    /// <summary>
    /// The same for a model that ignores the features. Unless <see cref="HeldOutLoss"/> is below it, nothing was
    /// learnt.
    /// </summary>
    public double? ConstantLoss { get; internal set; }

    /// <summary>
    /// <see cref="HeldOutLoss"/> for the binary RbPfso and GamPfso and for guided particles, and otherwise null.
    /// </summary>
    public double? LeaveOneOutLogLoss { get; internal set; }

    /// <summary>
    /// After an update that learns its forgetting, about how many of the latest rows the model rests on. Otherwise
    /// null.
    /// </summary>
    public double? Memory { get; internal set; }

    /// <summary>How many particles KsPfso or RpPfso had, if they were guided. Otherwise null.</summary>
    public int? ParticleCount { get; internal set; }

    /// <summary>
    /// How many of those would still count had they never been resampled. If it is near <see cref="ParticleCount"/>,
    /// the posterior is nearly Gaussian, as all our error bars assume.
    /// </summary>
    public double? EffectiveSampleSize { get; internal set; }

    /// <summary>What the fit warned of in the log, each with what to do about it.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    /// <summary>The held-out loss of this call's rows alone. It is not saved.</summary>
    internal double? NewRowsLoss { get; set; }

    /// <summary>The summary as one line, which ends with any warnings.</summary>
    public override string ToString()
    {
        var text = new StringBuilder();
        var culture = CultureInfo.InvariantCulture;
        text.Append(culture, $"{Trainer}: {RowsUsed:N0} rows used, ");
        text.Append(culture, $"{RowsSkipped:N0} skipped, {RowsDiscounted:N0} discounted; ");
        text.Append(culture, $"{Passes} tuning passes");
        if (!HasSettled)
        {
            text.Append(", not settled");
        }

        text.Append(culture, $"; prior standard deviation {PriorStandardDeviation:G3}");
        if ((HeldOutLoss ?? LeaveOneOutLogLoss) is { } loss)
        {
            text.Append(culture, $"; held-out loss {loss:G4}");
        }

        if (ConstantLoss is { } constant)
        {
            text.Append(culture, $", against a constant model's {constant:G4}");
        }

        if (Memory is { } memory)
        {
            text.Append(culture, $"; a memory of {memory:N0} rows");
        }

        if (EffectiveSampleSize is { } effective)
        {
            text.Append(culture, $"; an effective sample of {effective:N0} of {ParticleCount:N0} particles");
        }

        text.Append('.');
        foreach (var warning in Warnings)
        {
            text.Append(' ').Append(warning);
        }

        return text.ToString();
    }

    internal void SetLosses(double heldOut, double constant)
    {
        var areKnown = double.IsFinite(heldOut) && double.IsFinite(constant);
        (HeldOutLoss, ConstantLoss) = areKnown ? (heldOut, constant) : (default(double?), default(double?));
        LeaveOneOutLogLoss = LeaveOneOutLogLoss is null ? null : HeldOutLoss;
    }
}
