using Microsoft.ML;

namespace Quickstart;

/// <summary>One figure of a comparison. <paramref name="HasUnits"/> says that its size follows the label's.</summary>
internal sealed record Metric(string Name, double Value, bool HasUnits = false);

/// <summary>Scores all the folds' predictions together, since a single fold may lack a rare class.</summary>
internal static class Metrics
{
    // A float rounds a confident probability to 1, and one such mistake would make the log-loss infinite.
    private const float LeastProbability = 1e-7f;

    // A squared loss can predict a count of 0 or less, whose deviance is infinite. This share of the mean is the floor.
    private const double LeastShareOfMean = 0.01;

    public static Metric[] Of(MLContext ml, LearningTask task, Contender contender, IEnumerable<IDataView> folds)
    {
        List<T> Rows<T>()
            where T : class, new() =>
            [.. folds.SelectMany(fold => ml.Data.CreateEnumerable<T>(fold, reuseRowObject: false))];

        NumberPrediction InLabelUnits(NumberPrediction row) =>
            contender.ScoresLog ? row with { Score = MathF.Exp(row.Score) } : row;

        return task switch
        {
            LearningTask.Binary => OfBinary(ml, Rows<BinaryPrediction>()),
            LearningTask.Multiclass => OfClasses(Rows<MulticlassPrediction>()),
            LearningTask.Counts => OfCounts(Rows<NumberPrediction>().ConvertAll(InLabelUnits)),
            _ => OfNumbers(Rows<NumberPrediction>()),
        };
    }

    public static Metric[] OfBinary(MLContext ml, IReadOnlyList<BinaryPrediction> rows)
    {
        var bounded = rows.Select(row => row with { Probability = Bound(row.Probability) });
        var metrics = ml.BinaryClassification.Evaluate(ml.Data.LoadFromEnumerable(bounded));

        // ML.NET reports log-loss in bits.
        var logLoss = metrics.LogLoss * Math.Log(2);
        return [new("Accuracy", metrics.Accuracy), new("AUC", metrics.AreaUnderRocCurve), LogLoss(logLoss)];
    }

    public static Metric[] OfClasses(IReadOnlyList<MulticlassPrediction> rows)
    {
        static double Accuracy(IEnumerable<MulticlassPrediction> rows) =>
            rows.Average(row => row.Likeliest() == row.Target ? 1 : 0);

        return
        [
            new("Accuracy", Accuracy(rows)),
            new("Macro accuracy", rows.GroupBy(row => row.Target).Average(Accuracy)),
            LogLoss(rows.Average(row => -Math.Log(Bound(row.Score[(int)row.Target])))),
        ];
    }

    public static Metric[] OfNumbers(IReadOnlyList<NumberPrediction> rows)
    {
        var mean = rows.Average(row => (double)row.Target);
        var variance = rows.Average(row => Math.Pow(row.Target - mean, 2));
        var errors = rows.Select(row => (double)row.Score - row.Target).ToList();
        var squaredError = errors.Average(error => error * error);
        return
        [
            new("RMSE", Math.Sqrt(squaredError), HasUnits: true),
            new("MAE", errors.Average(Math.Abs), HasUnits: true),
            new("R²", 1 - (squaredError / variance)),
        ];
    }

    public static Metric[] OfCounts(IReadOnlyList<NumberPrediction> rows)
    {
        var floor = LeastShareOfMean * rows.Average(row => (double)row.Target);
        var deviance = rows.Average(row => PoissonDeviance(row.Target, Math.Max(row.Score, floor)));
        return [new("Deviance", deviance, HasUnits: true), .. OfNumbers(rows)];
    }

    private static double PoissonDeviance(double count, double mean) =>
        2 * ((count > 0 ? count * Math.Log(count / mean) : 0) - count + mean);

    private static float Bound(float probability) => Math.Clamp(probability, LeastProbability, 1 - LeastProbability);

    private static Metric LogLoss(double nats) => new("Log-loss (nats)", nats);
}
