using MathNet.Numerics.Optimization;
using static System.FormattableString;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Fits a stress table, and judges the model on fresh rows by rules that any honest fit satisfies.</summary>
/// <param name="Traits">The table.</param>
/// <param name="Faults">Each rule that it broke, in words.</param>
/// <param name="Coverage">The share of its 90% intervals, for weights or of bands, that hold the truth, if they are marked reliable.</param>
internal sealed record Verdict(Traits Traits, IReadOnlyList<string> Faults, double? Coverage)
{
    private const double MostLossRatio = 1.1;
    private const int FewRows = 100;

    // How many standard errors of sampling a reported loss may be from the true one.
    private const double MostErrors = 4;

    public bool HasThrown { get; private init; }

    public static Verdict Of(Traits traits)
    {
        try
        {
            var table = new StressTable(traits);
            var model = table.Fit(traits.Trainer);
            var losses = LossesOf(table, table.Predictions(traits.Trainer, model));
            string?[] faults = [OverConstant(table, losses), OverLinear(table, losses), Intervals(table, model), Fifths(table, model), Report(table, model, losses), Order(table, model)];
            return new Verdict(traits, [.. faults.OfType<string>()], TruthCoverage.Of(table, model));
        }
        catch (Exception failure) when (failure is InvalidOperationException or ArgumentException or ArithmeticException or IndexOutOfRangeException)
        {
            return new Verdict(traits, [$"it threw {failure}"], Coverage: null) { HasThrown = true };
        }
    }

    public override string ToString() => $"{Traits}: {string.Join("; ", Faults)}";

    /// <summary>1 from 100 rows, or groups, up. Under that, chance has this many times the room.</summary>
    private static double Slack(StressTable table) => Math.Max((double)FewRows * table.Traits.GroupSize / table.Traits.Rows, 1);

    private static double LossOf(StressTable table, double[] prediction, float label) => table.Traits.HasClasses
        ? -Math.Log(Math.Max(prediction[(int)label], 1e-7))
        : (table.Traits.Loss ?? (table.Traits.Task == TaskKind.Counts ? Losses.Poisson : Losses.Squared)).Evaluate(prediction[0], label);

    private static double[] LossesOf(StressTable table, IEnumerable<double[]> predictions) =>
        [.. predictions.Zip(table.Fresh, (prediction, row) => LossOf(table, prediction, row.Label))];

    private static double Mean(StressTable table, IEnumerable<double> ofFreshRows) =>
        ofFreshRows.Zip(table.Fresh, (value, row) => value * table.ImportanceOf(row)).Sum() / table.Fresh.Sum(table.ImportanceOf);

    private static string? Over(string rival, StressTable table, double[] losses, double[] rivals)
    {
        var ratio = Mean(table, losses) / Mean(table, rivals);
        return ratio <= 1 + ((MostLossRatio - 1) * Slack(table)) ? null : Invariant($"its loss is {ratio:G3} times {rival}'s");
    }

    private static string? OverConstant(StressTable table, double[] losses)
    {
        var constant = BestConstant(table);
        return Over("a constant model", table, losses, LossesOf(table, table.Fresh.Select(_ => constant)));
    }

    private static string? OverLinear(StressTable table, double[] losses) => table.Traits.IsAdditive
        ? Over("RbPfso", table, losses, LossesOf(table, table.Predictions("RbPfso", table.Fit("RbPfso"))))
        : null;

    /// <summary>Each constrained slot of a few rows takes, in rising order, the values that other rows have.</summary>
    private static string? Order(StressTable table, ITransformer model)
    {
        float[][] rows = [.. table.Fresh.Take(60).Select(row => table.FeaturesFor(table.Traits.Trainer, row))];
        bool GoesWrong(int slot) => rows.Take(3).Any(row => model.WrongWay(row, slot, table.Truth.DirectionOf(slot), [.. rows.Select(other => other[slot]).Where(float.IsFinite).Order()]) > 0);
        return table.ConstrainedSlots.Any(GoesWrong) ? "it moves the wrong way in a constrained slot" : null;
    }

    private static double[] BestConstant(StressTable table)
    {
        var given = table.Batches.SelectMany(batch => batch).ToArray();
        if (table.Traits.HasClasses)
        {
            var half = given.Min(row => row.Weight) / 2.0;
            double[] sizes = [.. Enumerable.Range(0, table.Traits.Classes).Select(k => half + given.Where(row => row.Row.Label == k).Sum(row => (double)row.Weight))];
            return [.. sizes.Select(size => size / sizes.Sum())];
        }

        var cost = ObjectiveFunction.ScalarValue(score => given.Sum(row => row.Weight * row.Row.Exposure * LossOf(table, [score], row.Row.Label)));
        var middle = given.Average(row => row.Row.TrueScores[0]);
        return [GoldenSectionMinimizer.Minimum(cost, middle - 10, middle + 10, xTolerance: 1e-3).MinimizingPoint];
    }

    /// <summary>A label at the very end of its interval, as counts often are, may count either way.</summary>
    private static string? Intervals(StressTable table, ITransformer model)
    {
        if (table.Traits.HasClasses)
        {
            return null;
        }

        var posterior = model.Posterior();
        UncertainPrediction Predict(StressRow row, float[] features) => table.Traits.ExposureSpread > 0 ? posterior.PredictCount(features, row.Exposure) : posterior.Predict(features);
        var pairs = table.Fresh.Take(1000).Select(row => (Label: table.TotalOf(row), Interval: Predict(row, table.FeaturesFor(table.Traits.Trainer, row)))).ToArray();
        var within = pairs.Average(pair => pair.Label >= pair.Interval.Lower && pair.Label <= pair.Interval.Upper ? 1 : 0);
        var inside = pairs.Average(pair => pair.Label > pair.Interval.Lower && pair.Label < pair.Interval.Upper ? 1 : 0);
        var room = Math.Sqrt(Slack(table));
        return within >= 0.9 - (0.1 * room) && inside <= 0.9 + (0.09 * room) ? null : Invariant($"its 90% prediction intervals cover {within:P0}");
    }

    /// <summary>Each fifth of a regression's scores is covered within 5 points, beyond the sampling of its training and fresh rows.</summary>
    private static string? Fifths(StressTable table, ITransformer model)
    {
        if (table.Traits.Task != TaskKind.Regression)
        {
            return null;
        }

        var fresh = new Examples(table.Fresh.Select(row => table.FeaturesFor(table.Traits.Trainer, row)), table.Fresh.Select(row => row.Label), isBinary: false);
        var fifths = Tests.Intervals.Of(model.Posterior(), fresh).Fifths();
        var seen = Math.Min((double)table.Traits.Rows / table.Traits.GroupSize, ResidualSample.MostPoints) / fifths.Length;
        var allowed = 0.05 + (2 * Math.Sqrt((0.09 / seen) + (0.09 / fifths[0].Length)));
        var worst = fifths.Select(fifth => fifth.Coverage()).MaxBy(share => Math.Abs(share - 0.9));
        return Math.Abs(worst - 0.9) <= allowed ? null : Invariant($"its 90% prediction intervals cover {worst:P0} of one fifth of its scores");
    }

    /// <summary>
    /// The report rests on the last batch's rows. One of them may be a worse outlier than any fresh row, so the losses
    /// that the truth itself has on them count towards the sampling error too.
    /// </summary>
    private static string? Report(StressTable table, ITransformer model, double[] losses)
    {
        var reported = model.Summary().HeldOutLoss;
        var got = Mean(table, losses);
        var given = table.Batches[^1].GroupBy(row => row.Row, ReferenceEqualityComparer.Instance).Select(copies => copies.First()).ToArray();
        var rows = table.Traits.Weights == Weighting.Counts ? given.Sum(row => row.Weight) : EffectiveCount(given.Select(row => row.Weight * row.Row.Exposure / table.ImportanceOf(row.Row)), table);
        rows /= table.Traits.GroupSize;
        var meanImportance = table.Fresh.Average(table.ImportanceOf);
        var variance = losses.Zip(table.Fresh, (loss, row) => Math.Pow((loss - got) * table.ImportanceOf(row) / meanImportance, 2)).Average();
        var ownVariance = table.Traits.HasClasses ? 0 : given.Average(row => Math.Pow((LossOf(table, row.Row.TrueScores, row.Row.Label) - got) * row.Row.Exposure / meanImportance, 2));
        var error = Math.Sqrt((Math.Max(variance, ownVariance) / rows) + (variance / losses.Length));

        // Near-even chances have losses that hardly vary, so the two may differ by one row's worth besides.
        var allowed = (MostErrors * error * Math.Sqrt(Slack(table))) + (MostErrors * got / rows);
        return reported is { } claim && Math.Abs(claim - got) <= allowed ? null : Invariant($"it reports a loss of {reported:G3} and gets {got:G3}");
    }

    private static double EffectiveCount(IEnumerable<double> weights, StressTable table) =>
        table.Traits.Weights is Weighting.Survey or Weighting.Inflated ? Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight) : weights.Count();
}
