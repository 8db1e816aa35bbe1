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

    /// <summary>The rows that were trained on. A row of weight 0 is neither used nor skipped.</summary>
    public long RowsUsed { get; internal init; }

    /// <summary>
    /// The rows left out for a NaN or infinite feature, label or weight, for a negative weight, or for a loss that is
    /// infinite at every particle.
    /// </summary>
    public long RowsSkipped { get; internal init; }

    /// <summary>The used rows whose weight was cut because they hold a wild value.</summary>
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
    /// The mean log-loss, in nats, of each row under a posterior that had not counted it. Only the binary RbPfso
    /// and GamPfso report it.
    /// </summary>
    public double? LeaveOneOutLogLoss { get; internal init; }

    /// <summary>What the fit warned of in the log, each with what to do about it.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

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
        if (LeaveOneOutLogLoss is { } loss)
        {
            text.Append(culture, $"; leave-one-out log-loss {loss:G4} nats");
        }

        text.Append('.');
        foreach (var warning in Warnings)
        {
            text.Append(' ').Append(warning);
        }

        return text.ToString();
    }
}
