using System.Globalization;

namespace Microsoft.ML.Pfso.Tool;

internal sealed class CompareCommand(Screen screen, ReadOptions options)
{
    private const int Seed = 1;
    private const int FewRows = 10;
    private const int ShownRows = 4;
    private const int ShownOfOneLabel = 2;

    private readonly MLContext _ml = new(Seed);

    public void Run(string tablePath, int timeLimit, string? plotsPath)
    {
        var findings = new Findings();
        screen.Progress.Show("Reading");
        using var file = TextFile.Open(tablePath, options.Encoding, findings);
        var table = new TableReader(options, findings, screen.Progress).Read(file);
        var plots = plotsPath is null ? null : PlotFolder.Open(plotsPath);
        screen.Line(tablePath);
        screen.Show(findings);
        screen.Line();

        var (schema, examples) = (table.Schema, table.Examples.ToList());
        var (task, size) = (schema.Label.Task, TableSize.Of(_ml, table));
        var contenders = Admission.Admit(new Contenders(_ml, size).For(task), size, timeLimit, screen.Line);
        var folds = new Folds(examples, Seed, task);
        var results = new CrossValidation(_ml, schema, folds).Run(contenders, screen.Progress.Show);
        Show(results, folds, task);

        var hasCurves = results.Exists(result => result is { Contender.IsAdditive: true, Failure: null });
        var recipe = new Recipe(_ml, schema, IsLinear: !hasCurves);
        screen.Progress.Show($"Fitting {recipe.TrainerName}");
        var model = new SavedModel(recipe.Fit(examples, table.Sample), schema).Fitted;
        var explanation = Explanation.Of(model);
        screen.ShowEffects(model, explanation);
        screen.Warn(Advice.On(model));
        if (plots is not null)
        {
            screen.Line($"Saved {plots.Save(model, explanation, schema.Label)}");
        }

        ShowRows(model, schema, examples);
    }

    private void Show(List<Result> results, Folds folds, LearningTask task)
    {
        static string[] CellsOf(Result result) =>
        [
            result.Contender.Name,
            .. result.Metrics.Select(metric => metric.Figure),
            result.FitTime.TotalMilliseconds.ToString("N1", CultureInfo.InvariantCulture),
        ];

        var finished = results.FindAll(result => result.Failure is null);
        if (finished is [var first, ..])
        {
            screen.Line($"{folds.Count}-fold cross-validation");
            string[] headings = ["Trainer", .. first.Metrics.Select(metric => metric.Name), "Fit (ms)"];
            screen.ShowTable(headings, finished.Select(CellsOf));
        }

        foreach (var result in results.Except(finished))
        {
            screen.Line($"{result.Contender.Name} is left out: its fit failed. {result.Failure}");
        }

        if (folds.Support < FewRows)
        {
            var subject = task == LearningTask.Binary ? "The rarer class" : "The table";
            screen.Line($"{subject} has only {Phrase.Count(folds.Support, "row")}, so these figures say little.");
        }

        screen.Line();
    }

    /// <summary>Scores a few rows that do not all have the same label.</summary>
    private void ShowRows(FittedModel model, TableSchema schema, List<Example> examples)
    {
        string Class(float index) => Phrase.Quote(schema.Label.Classes[(int)index].Name);
        string Sign(float index) => index == 1 ? "positive" : "negative";
        string Describe(Prediction row) => schema.Label.Task switch
        {
            LearningTask.Binary =>
                $"predicted {Sign(row.Class)}, is {Sign(row.Label)}; P(positive) = {Phrase.Figure(row.Mean, 3)}",
            LearningTask.Multiclass =>
                $"predicted {Class(row.Class)}, is {Class(row.Label)}; "
                + $"P({Class(row.Class)}) = {Phrase.Figure(row.Mean, 3)}",
            _ => $"predicted {Phrase.Figure(row.Mean)}, is {Phrase.Figure(row.Label)}",
        };

        var shown = examples.GroupBy(own => own.Target).SelectMany(same => same.Take(ShownOfOneLabel)).Take(ShownRows);
        var predictions = Predictor.For(model).Run(model.Featurise(new ExampleView(schema, shown)));
        screen.Line();
        screen.Line($"{model.Summary.Trainer}, on rows that it was trained on (pfso train saves a model):");
        foreach (var (example, prediction) in shown.Zip(predictions))
        {
            screen.Line($"  line {example.Line}: {Describe(prediction)}");
        }
    }
}
