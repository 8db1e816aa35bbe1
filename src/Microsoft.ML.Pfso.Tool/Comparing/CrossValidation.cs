using System.Diagnostics;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>How a contender did on the held-out rows, with the mean time of one fit; or why it failed.</summary>
internal sealed record Result(Contender Contender, IReadOnlyList<Metric> Metrics, TimeSpan FitTime, string? Failure);

/// <summary>Runs every contender on the same folds.</summary>
internal sealed class CrossValidation(MLContext ml, TableSchema schema, Folds folds)
{
    private const int WarmUpRows = 200;

    /// <summary>Tells <paramref name="starting"/> of each fit before it starts.</summary>
    public List<Result> Run(IReadOnlyList<Contender> contenders, Action<string> starting)
    {
        var trials = contenders.Select(contender => new Trial(contender, schema.Label.Task)).ToList();
        for (var fold = 0; fold < folds.Count; fold++)
        {
            foreach (var alike in trials.Where(trial => trial.Failure is null).GroupBy(own => own.Contender.IsLinear))
            {
                var (training, test) = Prepare(fold, isLinear: alike.Key);
                var warmUp = fold == 0 ? ml.Data.TakeRows(training, WarmUpRows) : null;
                foreach (var trial in alike)
                {
                    starting($"Fold {fold + 1} of {folds.Count}: {trial.Contender.Name}");
                    trial.Run(training, test, warmUp);
                }
            }
        }

        return trials.ConvertAll(Conclude);
    }

    /// <summary>All the folds' rows are scored together, since a single fold may lack a rare class.</summary>
    private Result Conclude(Trial trial)
    {
        var metrics = trial.Failure is null ? Metrics.Of(schema.Label.Task, trial.Predictions) : [];
        return new Result(trial.Contender, metrics, trial.Time / folds.Count, trial.Failure);
    }

    private (IDataView Training, IDataView Test) Prepare(int fold, bool isLinear)
    {
        var (rows, featuriser) = (new ExampleView(schema, folds.Training(fold)), new Featuriser(ml, schema, isLinear));
        var steps = featuriser.Fit(rows);
        var naming = ml.Transforms.CopyColumns("Label", schema.Label.Name)
            .Append(ml.Transforms.CopyColumns("Features", featuriser.Output))
            .Fit(steps.Transform(rows));
        var training = ml.Data.Cache(naming.Transform(steps.Transform(rows)), "Label", "Features");

        // The cache fills in the background; reading it through keeps that work out of the first trainer's time.
        _ = training.GetColumn<VBuffer<float>>("Features").Count();
        return (training, naming.Transform(steps.Transform(new ExampleView(schema, folds.Test(fold)))));
    }

    /// <summary>One contender's way through the folds.</summary>
    private sealed class Trial(Contender contender, LearningTask task)
    {
        public Contender Contender => contender;

        public List<Prediction> Predictions { get; } = [];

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
                ITransformer[] steps = model is IEnumerable<ITransformer> chain ? [.. chain] : [model];
                var scaled = steps[..^1].Aggregate(test, (view, step) => step.Transform(view));
                Predictions.AddRange(new Predictor(steps[^1], task) { Label = "Label" }.Run(scaled));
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
