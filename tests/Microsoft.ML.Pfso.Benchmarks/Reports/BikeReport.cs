using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>ML.NET's bike-sharing sample: its training file, and the later hours of its test file.</summary>
internal static class BikeReport
{
    private static readonly string[] Features =
        ["Season", "Year", "Month", "Hour", "Holiday", "Weekday", "Working day", "Weather", "Temperature", "Felt temperature", "Humidity", "Wind"];

    public static void Run()
    {
        var ml = new MLContext(0);
        var loader = ml.Data.CreateTextLoader(
            [.. Features.Select((name, j) => new TextLoader.Column(name, DataKind.Single, j + 2)), new("Label", DataKind.Single, 16)], ',', hasHeader: true);

        IDataView Load(string file)
        {
            var rows = loader.Load(Path.Combine(Repository.DataFolder!, "structured", file));
            return Timings.Cached(ml, ml.Transforms.Concatenate("Features", Features).Fit(rows).Transform(rows));
        }

        var (train, test) = (Load("bike_train.csv"), Load("bike_test.csv"));
        var trainers = new Dictionary<string, IEstimator<ITransformer>>
        {
            ["GamPfso"] = ml.Regression.Trainers.GamPfso(),
            ["GamPfso, with `KeepPosterior = false`"] = ml.Regression.Trainers.GamPfso(new GamPfsoRegressionTrainer.Options { KeepPosterior = false }),
            ["LightGBM"] = ml.Regression.Trainers.LightGbm(),
            ["FastTree"] = ml.Regression.Trainers.FastTree(),
        };

        Markdown.Header("Trainer", "RMSE", "Fit (ms)", "Model (kB)");
        foreach (var (name, trainer) in trainers)
        {
            var (time, model) = Timings.OfFit(trainer, train);
            var error = ml.Regression.Evaluate(model.Transform(test)).RootMeanSquaredError;
            Markdown.Row(name, $"{error:F1}", Markdown.Time(time), $"{model.Saved().Length / 1000:N0}");
        }

        ml.Model.WriteReport(trainers["GamPfso"].Fit(train), Path.Combine(Markdown.Folder, "bike.html"), test);
    }
}
