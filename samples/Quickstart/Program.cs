using Microsoft.ML;
using Quickstart;

return CommandLine.Run(args, table =>
{
    const int Seed = 1;
    var ml = new MLContext(Seed);
    var data = new Dataset(ml, table);

    // 1. Cross-validate the trainers of Contenders.cs on the same folds.
    var contenders = Contender.Admit(Contenders.All(ml), table.FeatureCount, Screen.Line);
    var folds = new Folds(data.Examples, Seed);
    var results = Screen.WithProgress(progress => new CrossValidation(ml, data, folds).Run(contenders, progress));
    Screen.Show(results, folds);

    // 2. Train the first of them on every row.
    var rows = data.Load(data.Examples);
    var model = data.Featurizer.Append(contenders[0].Estimator).Fit(rows);

    // 3. Save the model and load it again. Save and Load also take a path, such as "model.zip".
    using var saved = new MemoryStream();
    ml.Model.Save(model, rows.Schema, saved);
    saved.Position = 0;
    var loaded = ml.Model.Load(saved, out _);

    // 4. Score one row at a time, as an application would.
    using var engine = ml.Model.CreatePredictionEngine<Example, Prediction>(loaded, inputSchemaDefinition: data.Schema);
    Screen.Line($"{contenders[0].Name}, saved ({Phrase.Count((int)saved.Length, "byte")}) and reloaded, on rows that it was trained on:");
    foreach (var example in data.Examples.GroupBy(example => example.Label).SelectMany(sameClass => sameClass.Take(2)))
    {
        Screen.Show(example, engine.Predict(example));
    }
});
