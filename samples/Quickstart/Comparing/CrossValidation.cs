using System.Diagnostics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Quickstart;

/// <summary>How a contender did on the held-out rows, with the mean time of one fit; or why it failed.</summary>
internal sealed record Result(Contender Contender, IReadOnlyList<Metric> Metrics, TimeSpan FitTime, string? Failure);

/// <summary>Runs every contender on the same folds.</summary>
internal sealed class CrossValidation(MLContext ml, Dataset data, Folds folds)
{
    private const int WarmUpRows = 200;

    /// <summary>Before each fit, tells <paramref name="starting"/> the contender and the share of work done.</summary>
    public List<Result> Run(IReadOnlyList<Contender> contenders, Action<Contender, double> starting)
    {
        var trials = contenders.Select(contender => new Trial(contender)).ToList();
        for (var fold = 0; fold < folds.Count; fold++)
        {
            var (training, test) = Prepare(fold);
            var warmUp = fold == 0 ? ml.Data.TakeRows(training, WarmUpRows) : null;
            foreach (var (index, trial) in trials.Index().Where(pair => pair.Item.Failure is null))
            {
                starting(trial.Contender, (fold + ((double)index / trials.Count)) / folds.Count);
                trial.Run(training, test, warmUp);
            }
        }

        return trials.ConvertAll(Conclude);
    }

    private Result Conclude(Trial trial)
    {
        var metrics = trial.Failure is null ? Metrics.Of(ml, data.Label.Task, trial.Contender, trial.Scored) : [];
        return new Result(trial.Contender, metrics, trial.Time / folds.Count, trial.Failure);
    }

    private (IDataView Training, IDataView Test) Prepare(int fold)
    {
        var rows = data.Load(folds.Training(fold));
        var featurizer = data.Featurizer.Fit(rows);
        var training = ml.Data.Cache(featurizer.Transform(rows), "Label", "Features", Dataset.WithGaps);

        // The cache fills in the background; reading it through keeps that work out of the first trainer's time.
        _ = training.GetColumn<VBuffer<float>>("Features").Count();
        return (training, featurizer.Transform(data.Load(folds.Test(fold))));
    }

    /// <summary>One contender's way through the folds.</summary>
    private sealed class Trial(Contender contender)
    {
        public Contender Contender => contender;

        public List<IDataView> Scored { get; } = [];

        public TimeSpan Time { get; private set; }

        public string? Failure { get; private set; }

        public void Run(IDataView training, IDataView test, IDataView? warmUp)
        {
            if (warmUp is not null)
            {
                // Untimed, so that no trainer pays for compiling the code that they share. So few rows may be refused.
                TryFit(warmUp, out _);
            }

            var start = Stopwatch.GetTimestamp();
            var model = TryFit(training, out var failure);
            Time += Stopwatch.GetElapsedTime(start);
            Failure = failure;
            if (model is not null)
            {
                Scored.Add(model.Transform(test));
            }
        }

        private ITransformer? TryFit(IDataView rows, out string? failure)
        {
            try
            {
                failure = null;
                return contender.Estimator.Fit(rows);
            }
            catch (Exception error) when (error is InvalidOperationException or ArgumentException)
            {
                // This is how ML.NET trainers turn down data that they cannot learn from.
                failure = error.GetBaseException().Message.Trim();
                return null;
            }
        }
    }
}
