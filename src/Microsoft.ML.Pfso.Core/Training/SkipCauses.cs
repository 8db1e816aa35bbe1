using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Says in words why rows were skipped, and how to keep them.</summary>
internal static class SkipCauses
{
    /// <summary>The warning for a fit's summary, if any rows were skipped.</summary>
    public static IEnumerable<string> Warn(SkippedRows skipped, TrainingSettings settings) =>
        skipped.Total == 0 ? [] : [Invariant($"Skipped {skipped.Total:N0} rows: {Describe(skipped, settings)}")];

    /// <summary>Each cause with its count, and then the ways out, as whole sentences.</summary>
    public static string Describe(SkippedRows skipped, TrainingSettings settings)
    {
        var causes = CausesIn(skipped, settings).Where(cause => cause.Rows > 0).ToArray();
        var counts = string.Join("; ", causes.Select(cause => Invariant($"{cause.Rows:N0} with {cause.Fault}")));
        var remedies = string.Concat(causes.Select(cause => cause.Remedy is null ? "" : $" {cause.Remedy}"));
        return $"{counts}.{remedies}";
    }

    private static IEnumerable<Cause> CausesIn(SkippedRows skipped, TrainingSettings settings)
    {
        yield return settings.Likelihood.Classes is null
            ? new Cause(skipped.MissingLabels, "a label that is blank, NaN or infinite")
            : new Cause(
                skipped.MissingLabels,
                "a missing key for a label, as a blank label or a class that the key mapping does not know gets",
                "To learn a new class, give ml.Model.Update the chain with its MapValueToKey, "
                + "or give that every class as keyData.");

        var loss = settings.Loss;
        yield return new Cause(
            skipped.LabelsOutOfRange, $"a label that is not {loss.LabelRange} (as the {loss.Name} loss needs)");

        yield return new Cause(skipped.Weights, "a weight that is negative, NaN or infinite");
        yield return new Cause(skipped.Exposures, "an exposure that is not a finite number above 0");
        yield return settings.Method.IsAdditive
            ? new Cause(skipped.Features, "an infinite feature", "Turn those into NaN, which counts as missing.")
            : new Cause(
                skipped.Features,
                "a NaN or infinite feature",
                "ReplaceMissingValues would keep those with missing features.");

        yield return new Cause(skipped.InfiniteLosses, "a loss that is infinite at every particle");
        yield return new Cause(skipped.Unrecorded, "a bad label, weight or feature");
    }

    private sealed record Cause(long Rows, string Fault, string? Remedy = null);
}
