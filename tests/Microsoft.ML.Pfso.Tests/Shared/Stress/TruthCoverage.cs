using System.Globalization;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>How often a stress model's 90% intervals for its real effects hold the truth.</summary>
internal static class TruthCoverage
{
    /// <summary>Null where the model marks them unreliable, or the population does not say what they should hold.</summary>
    public static double? Of(StressTable table, ITransformer model)
    {
        if (!IsTruthKnown(table.Traits))
        {
            return null;
        }

        var shares = (table.Traits.IsAdditive ? OfBands(table, model.Effects()) : OfWeights(table, model.Posterior())).ToArray();
        return shares.Length > 0 ? shares.Average() : null;
    }

    public static bool IsTruthKnown(Traits traits)
    {
        // Other classification losses have scores in units of their own, and weights that count nothing are believed.
        var estimatesTheTruth = traits.Task != TaskKind.Binary || (traits.Loss is null && traits.Trainer.EndsWith("Pfso", StringComparison.Ordinal));

        // A class's chance over all the groups has smaller weights than it has within one.
        estimatesTheTruth &= !(traits.HasClasses && traits.GroupSize > 1);
        var isTold = traits.Weights != Weighting.Inflated;
        var isLinear = traits.Signal is Signal.Sparse or Signal.Dense;
        var noiseMovesTheTarget = (traits.Noise == Noise.Growing && traits.Loss is not null)
            || (traits.Noise == Noise.Uneven && traits.Task == TaskKind.Regression && traits.Loss?.Name.StartsWith("Quantile", StringComparison.Ordinal) == true);
        return estimatesTheTruth && isTold && !noiseMovesTheTarget && (isLinear || (traits.IsAdditive && traits.Signal is Signal.Curved or Signal.Sharp));
    }

    private static IEnumerable<double> OfWeights(StressTable table, Posterior posterior)
    {
        var slots = table.Traits.Features + 1;
        return posterior.GetWeights()
            .Select((estimate, place) => (Estimate: estimate, Slot: place % slots, Score: place / slots))
            .Where(weight => weight.Slot < table.Traits.Features && weight.Estimate.IsReliable && IsReal(table, weight.Slot))
            .Select(weight => Holds(weight.Estimate.Lower, weight.Estimate.Upper, table.Truth.WeightOf(weight.Slot, weight.Score)));
    }

    /// <summary>An effect is measured from its mean over the training rows, and each point counts for the rows near it.</summary>
    private static IEnumerable<double> OfBands(StressTable table, Effects effects)
    {
        double Link(double effect) => effects.AreMultipliers ? Math.Log(effect) : effect;
        foreach (var term in effects.Terms.Where(term => effects.IsReliable && term.SlotNames.Count == 1 && term.Points[0].Level is null))
        {
            var slot = int.Parse(term.Name["Slot ".Length..], CultureInfo.InvariantCulture);
            if (IsReal(table, slot))
            {
                var score = effects.ClassNames.ToList().IndexOf(term.ClassName!);
                double TruthAt(float value) => score < 0
                    ? table.Truth.EffectOf(slot, value)
                    : table.Truth.EffectOf(slot, value, score) - effects.ClassNames.Select((_, k) => table.Truth.EffectOf(slot, value, k)).Average();
                var mean = table.Batches[0].Sum(row => row.Weight * TruthAt(row.Row.Features[slot])) / table.Batches[0].Sum(row => (double)row.Weight);
                var held = term.Points.Sum(point => point.Share * Holds(Link(point.Lower), Link(point.Upper), TruthAt(point.Value) - mean));
                yield return held / term.Points.Sum(point => point.Share);
            }
        }
    }

    /// <summary>The levels of a category add up to 1, so no rows could fix their effects one by one.</summary>
    private static bool IsReal(StressTable table, int slot)
    {
        var isLevel = table.Truth.Columns.Skip(slot).Take(2).Any(column => column.SharesDraw);
        return !isLevel && table.Truth.WeightOf(slot, score: 0) != 0;
    }

    private static double Holds(double lower, double upper, double truth) => lower <= truth && truth <= upper ? 1 : 0;
}
