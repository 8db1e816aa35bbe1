using System.Diagnostics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Quickstart;

/// <summary>How a contender did on the held-out rows. Log-loss is in nats, and the time is the mean of one fit.</summary>
internal sealed record Result(string Name, double Accuracy, double Auc, double LogLoss, TimeSpan FitTime);

/// <summary>Runs every contender on the same folds.</summary>
internal sealed class CrossValidation(MLContext ml, Dataset data, Folds folds)
{
    private const int WarmUpRows = 200;

    // A float rounds a confident probability to 1, and one such mistake would make the log-loss infinite.
    private const float LeastProbability = 1e-7f;

    /// <summary>Calls <paramref name="starting"/> with the contender and the share of the work done before each fit.</summary>
    public List<Result> Run(IReadOnlyList<Contender> contenders, Action<Contender, double> starting)
    {
        var predictions = contenders.Select(_ => new List<Prediction>()).ToArray();
        var times = new TimeSpan[contenders.Count];
        for (var fold = 0; fold < folds.Count; fold++)
        {
            var (training, test) = Prepare(fold);
            foreach (var (index, contender) in contenders.Index())
            {
                starting(contender, (fold + ((double)index / contenders.Count)) / folds.Count);
                if (fold == 0)
                {
                    // Untimed, so that no trainer pays for compiling the code that they share.
                    contender.Estimator.Fit(ml.Data.TakeRows(training, WarmUpRows));
                }

                var start = Stopwatch.GetTimestamp();
                var model = contender.Estimator.Fit(training);
                times[index] += Stopwatch.GetElapsedTime(start);
                predictions[index].AddRange(ml.Data.CreateEnumerable<Prediction>(model.Transform(test), reuseRowObject: false));
            }
        }

        return [.. contenders.Select((contender, index) => Evaluate(contender.Name, predictions[index], times[index] / folds.Count))];
    }

    /// <summary>Scores the folds' predictions together, since a rare class may leave a single fold without an AUC.</summary>
    public Result Evaluate(string name, IEnumerable<Prediction> predictions, TimeSpan fitTime)
    {
        var bounded = predictions.Select(row => row with { Probability = Math.Clamp(row.Probability, LeastProbability, 1 - LeastProbability) });
        var metrics = ml.BinaryClassification.Evaluate(ml.Data.LoadFromEnumerable(bounded));

        // ML.NET reports log-loss in bits.
        return new Result(name, metrics.Accuracy, metrics.AreaUnderRocCurve, metrics.LogLoss * Math.Log(2), fitTime);
    }

    private (IDataView Training, IDataView Test) Prepare(int fold)
    {
        var rows = data.Load(folds.Training(fold));
        var featurizer = data.Featurizer.Fit(rows);
        var training = ml.Data.Cache(featurizer.Transform(rows), "Label", "Features");

        // The cache fills in the background; reading it through keeps that work out of the first trainer's time.
        _ = training.GetColumn<VBuffer<float>>("Features").Count();
        return (training, featurizer.Transform(data.Load(folds.Test(fold))));
    }
}
