using Microsoft.ML;
using Quickstart;

return CommandLine.Run(args, (table, options) =>
{
    const int Seed = 1;
    var ml = new MLContext(Seed);
    var data = new Dataset(ml, table);
    var task = table.Label.Task;

    // 1. Cross-validate the trainers of Contenders.cs on the same folds.
    var size = TableSize.Of(table);
    var contenders = Admission.Admit(new Contenders(ml, size).For(task), size, options.TimeLimit, Screen.Line);
    var folds = new Folds(data.Examples, Seed, task);
    var results = Screen.WithProgress(progress => new CrossValidation(ml, data, folds).Run(contenders, progress));
    Screen.Show(results, folds, task);

    // 2. Say what drives the label, and how surely.
    var explanation = Explanation.Of(ml, table, data, results);
    Screen.Show(explanation);
    if (explanation is not null && options.Plots is { } folder)
    {
        Screen.Line($"Saved {folder.Save(explanation, table.Label)}");
    }

    // 3. Train the first trainer on every row.
    var rows = data.Load(data.Examples);
    var model = data.Featurizer.Append(contenders[0].Estimator).Fit(rows);

    // 4. Save the model and load it again. Save and Load also take a path, such as "model.zip".
    using var saved = new MemoryStream();
    ml.Model.Save(model, rows.Schema, saved);
    saved.Position = 0;
    var loaded = ml.Model.Load(saved, out _);

    // 5. Score one row at a time, as an application would.
    var bytes = Phrase.Count((int)saved.Length, "byte");
    Screen.Line();
    Screen.Line($"{contenders[0].Name}, saved ({bytes}) and reloaded, on rows that it was trained on:");
    Action score = task switch
    {
        LearningTask.Binary => Score<BinaryPrediction>,
        LearningTask.Multiclass => Score<MulticlassPrediction>,
        _ => Score<NumberPrediction>,
    };
    score();

    void Score<T>()
        where T : class, IPrediction, new()
    {
        using var engine = ml.Model.CreatePredictionEngine<Example, T>(loaded, inputSchemaDefinition: data.Schema);
        foreach (var example in data.Showcase)
        {
            Screen.Line($"  line {example.Line}: {engine.Predict(example).Describe(table.Label)}");
        }
    }
});
