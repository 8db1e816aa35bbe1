using System.Globalization;

namespace Microsoft.ML.Pfso.Report;

/// <summary>One figure of how a model did.</summary>
/// <param name="Name">What it is called.</param>
/// <param name="Value">The figure.</param>
/// <param name="Meaning">What it measures, for a reader who does not know the name.</param>
/// <param name="HasUnits">Whether its size follows the label's.</param>
internal sealed record Metric(string Name, double Value, string Meaning, bool HasUnits = false)
{
    // A fit that has gone wrong can have an R² with dozens of digits.
    private const double Large = 1000;

    public string Figure => (double.IsFinite(Value), HasUnits || Math.Abs(Value) >= Large) switch
    {
        (false, _) => "undefined",
        (_, true) => Phrase.Figure(Value),
        _ => Value.ToString("F4", CultureInfo.InvariantCulture),
    };
}

/// <summary>Judges predictions by their labels. ML.NET's evaluators take no exposure, and need each class.</summary>
internal static class Metrics
{
    // A float rounds a confident probability to 1, and one such mistake would make the log-loss infinite.
    private const double LeastChance = 1e-7;

    // A squared loss can predict a count of 0 or less, whose deviance is infinite. This share of the mean is the floor.
    private const double LeastShareOfMean = 0.01;

    public static Metric[] Of(LearningTask task, IReadOnlyList<Prediction> rows) => task switch
    {
        LearningTask.Binary => [Accuracy(rows), Auc(rows), LogLoss(rows)],
        LearningTask.Multiclass => [Accuracy(rows), MacroAccuracy(rows), LogLoss(rows)],
        LearningTask.Counts => [Deviance(rows), .. OfNumbers(rows)],
        _ => OfNumbers(rows),
    };

    public static double Mean(this IEnumerable<Prediction> rows, Func<Prediction, double> value) =>
        rows.Sum(row => row.Weight * value(row)) / rows.Sum(row => (double)row.Weight);

    public static Metric LogLoss(IEnumerable<Prediction> rows)
    {
        static double ChanceOfLabel(Prediction row) =>
            row.Chances?[(int)row.Label] ?? (row.Label == 1 ? row.Mean : 1 - row.Mean);

        var nats = rows.Mean(row => -Math.Log(Math.Max(ChanceOfLabel(row), LeastChance)));
        return new("Log-loss (nats)", nats, "How surprised the model is by the true class. Lower is better.");
    }

    private static Metric Accuracy(IEnumerable<Prediction> rows) =>
        new("Accuracy", rows.Mean(row => row.Class == row.Label ? 1 : 0), "The share of rows with the right class.");

    private static Metric MacroAccuracy(IEnumerable<Prediction> rows) => new(
        "Macro accuracy",
        rows.GroupBy(row => row.Label).Average(sameClass => Accuracy(sameClass).Value),
        "The same within each class, averaged over the classes.");

    private static Metric Auc(IEnumerable<Prediction> rows)
    {
        var (negatives, positives, ordered) = (0.0, 0.0, 0.0);
        foreach (var tied in rows.GroupBy(row => row.Score).OrderBy(tied => tied.Key))
        {
            var positive = tied.Sum(row => (double)row.Weight * row.Label);
            var negative = tied.Sum(row => (double)row.Weight * (1 - row.Label));
            ordered += positive * (negatives + (negative / 2));
            (negatives, positives) = (negatives + negative, positives + positive);
        }

        const string Meaning = "How often a positive row scores above a negative one. Guessing gives 0.5.";
        return new("AUC", ordered / (positives * negatives), Meaning);
    }

    private static Metric[] OfNumbers(IReadOnlyList<Prediction> rows)
    {
        var mean = rows.Mean(row => row.Label);
        var variance = rows.Mean(row => Math.Pow(row.Label - mean, 2));
        var squared = rows.Mean(row => Math.Pow((double)row.Mean - row.Label, 2));
        var absolute = rows.Mean(row => Math.Abs((double)row.Mean - row.Label));
        return
        [
            new("RMSE", Math.Sqrt(squared), "The root of the mean squared error.", HasUnits: true),
            new("MAE", absolute, "The mean size of an error.", HasUnits: true),
            new("R²", 1 - (squared / variance), "The share of the label's variance that is explained."),
        ];
    }

    private static Metric Deviance(IReadOnlyList<Prediction> rows)
    {
        static double Poisson(double count, double mean) =>
            2 * ((count > 0 ? count * Math.Log(count / mean) : 0) - count + mean);

        var floor = LeastShareOfMean * rows.Mean(row => row.Label);
        var deviance = rows.Mean(row => Poisson(row.Label, row.Mean > 0 ? row.Mean : floor));
        return new("Deviance", deviance, "The mean Poisson deviance. Lower is better.", HasUnits: true);
    }
}
