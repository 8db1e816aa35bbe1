using Microsoft.ML.Runtime;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>What a fit says to <see cref="MLContext.Log"/>.</summary>
internal static class TrainingLog
{
    public static void Write(IChannel channel, PosteriorState state, TrainingSummary summary)
    {
        if (summary.RowsSkipped > 0)
        {
            Warn(
                channel,
                Invariant($"Skipped {summary.RowsSkipped:N0} rows ")
                + "with a NaN or infinite value, a negative weight or an infinite loss. "
                + "ReplaceMissingValues would keep those with missing features.");
        }

        if (summary.RowsDiscounted > 0)
        {
            Warn(
                channel,
                Invariant($"Discounted {summary.RowsDiscounted:N0} rows ")
                + Invariant($"with a value over {Scaling.WildDistance} spreads from its column's centre. ")
                + "Set DiscountWildRows to false to trust them.");
        }

        if (state.HasOneClass)
        {
            Warn(channel, "Every row has the same label, so the model has seen only one class and will predict it.");
        }

        if (!summary.HasSettled)
        {
            Warn(
                channel,
                Invariant($"The weights were still moving after {summary.Passes} passes. ")
                + "The model is usable, but check it on held-out rows.");
        }

        channel.Info(MessageSensitivity.None, summary.ToString());
    }

    private static void Warn(IChannel channel, string message) => channel.Warning(MessageSensitivity.None, message);
}
