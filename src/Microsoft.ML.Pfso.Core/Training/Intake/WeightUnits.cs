namespace Microsoft.ML.Pfso;

/// <summary>
/// Decides how much evidence an example weight is. A row of measurements with weight 50 was still drawn once, and a
/// prior that took it for 50 rows would widen until the model had learnt it by heart.
/// </summary>
internal static class WeightUnits
{
    // Features are coarse if this share of rows have a near twin.
    private const double CoarseShare = 0.2;

    // Fractions are believed if this share of rows have the features of another, as a row split between classes does.
    private const double LeastSplitShare = 0.5;

    // Weights rebalance the classes if those explain this share of the variance of their logs.
    private const double LeastRebalancingShare = 0.5;

    // And are nothing but class weights if they explain all of it, but for rounding.
    private const double ClassWeightShare = 1 - 1e-6;

    // A smaller unit than this is rounding, or a few heavy rows among many of weight 1.
    private const double LeastUnit = 1.2;
    private const double LeastUnitToWarnOf = 2;

    private const double MostRareRowsWorth = 2;

    /// <summary>The settings, with what a sample of the rows shows their weights to mean.</summary>
    public static TrainingSettings Allow(RowStore store, Census sample, TrainingSettings settings)
    {
        var earlier = settings.Origin as Update;
        if (settings.WeightsAreRelative || !settings.LearnsPrior)
        {
            return settings;
        }

        var last = earlier?.Earlier.WeightUnit ?? 1;
        var canTell = sample.Distinct.Count >= Census.LeastDistinct;
        if (store.IsUnweighted && last == 1)
        {
            return settings;
        }

        settings = canTell ? Judge(sample, settings) : settings with { WeightUnit = last, WeightsAreTallies = true };
        if (earlier is null)
        {
            return settings;
        }

        // A batch may lack the very class that sets the unit of rebalancing weights.
        var newShare = store.TotalWeight / (store.TotalWeight + (earlier.Kept * last * earlier.Earlier.TotalWeight));
        var moved = earlier.Earlier.HasSurveyWeights && last > 1 ? 0 : newShare;
        return settings with { WeightUnit = last * Math.Pow(settings.WeightUnit / last, moved) };
    }

    /// <summary>
    /// The warning for heavy weights that the error bars will believe, though they can hardly be counts.
    /// </summary>
    public static IEnumerable<string> Warn(Census sample, TrainingSettings settings)
    {
        var isBelieved = settings is { WeightsRebalance: false, Origin: not Update { Earlier.HasSurveyWeights: true } };
        if (isBelieved && settings.WeightUnit > LeastUnitToWarnOf && !AreWhole(sample))
        {
            yield return FormattableString.Invariant($"The example weights are typically {settings.WeightUnit:G3}, ")
                + "and not whole numbers. The error bars take a weight for that many rows, so they may be too narrow. "
                + "Set RelativeExampleWeights to true if only the ratios matter, as with survey weights.";
        }
    }

    private static bool AreWhole(Census sample) => sample.Distinct.All(tie => float.IsInteger(tie.Print.Weight));

    private static TrainingSettings Judge(Census sample, TrainingSettings settings)
    {
        var explained = sample.ShareExplainedByLabel(LogWeight, settings.HasClasses);
        var areClassWeights = settings.HasClasses && explained > ClassWeightShare;
        if (!areClassWeights && !settings.WeightsRebalance && AreTallies(sample))
        {
            return settings with { WeightsAreTallies = true };
        }

        var rebalances = settings.WeightsRebalance || (settings.HasClasses && explained > LeastRebalancingShare);
        var unit = Math.Exp(Leading(sample, settings.HasClasses).Average(LogWeight));

        // The terms of several classes are not chosen on held-out scores, which would show a heavy row's hold on them.
        var mostWorth = settings is { Method.IsAdditive: true, Likelihood.Scores: > 1 } ? 1 : MostRareRowsWorth;
        unit = rebalances && settings.HasClasses
            ? Math.Max(unit / RareRowsWorth(sample), KishUnit(sample) / mostWorth)
            : unit;
        return settings with { WeightUnit = unit > LeastUnit ? unit : 1, WeightsRebalance = rebalances };
    }

    /// <summary>
    /// A row of a rare class says as much as two of an even one, since the other class is then well known.
    /// </summary>
    private static double RareRowsWorth(Census sample)
    {
        var rareShare = (double)Leading(sample, hasClasses: true).Sum(tie => tie.Count) / sample.Rows;
        return Math.Max(MostRareRowsWorth * (1 - rareShare), 1);
    }

    /// <summary>The unit in which weights sum to Kish's effective number of rows. One heavy class raises it.</summary>
    private static double KishUnit(Census sample) =>
        sample.Distinct.Sum(tie => tie.Count * Math.Pow(tie.Print.Weight, 2))
        / sample.Distinct.Sum(tie => tie.Count * (double)tie.Print.Weight);

    private static double LogWeight(Tie tie) => Math.Log(tie.Print.Weight);

    /// <summary>Many rows can be the same only where features are coarse.</summary>
    private static bool AreTallies(Census sample)
    {
        if (AreWhole(sample))
        {
            return sample.NearTwinShare(_ => true) >= CoarseShare;
        }

        var groups = sample.Distinct.DistinctBy(tie => (tie.Print.Features, tie.Print.Label)).Count();
        return groups == sample.Rows && sample.TwinShare(print => print.Features, _ => true) >= LeastSplitShare;
    }

    /// <summary>
    /// The rows that carry the information: those of the rarer class, or of a middling one among many.
    /// </summary>
    private static IEnumerable<Tie> Leading(Census sample, bool hasClasses)
    {
        var classes = sample.Distinct.GroupBy(tie => hasClasses ? tie.Print.Label : 0).ToArray();
        return classes.OrderBy(own => own.Sum(tie => tie.Count)).ElementAt((classes.Length - 1) / 2);
    }
}
