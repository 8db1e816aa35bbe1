using Microsoft.ML;
using Microsoft.ML.Data;

var path = Path.Combine(AppContext.BaseDirectory, "Data", "wdbc.csv");
if (args.Length > 0)
{
    return Microsoft.ML.Pfso.Tool.CommandLine.RunCompare(args, usualTable: path);   // The same as `pfso compare`
}

Console.WriteLine("Wisconsin diagnostic breast cancer data, by W. H. Wolberg, W. N. Street and O. L. Mangasarian\n");
var ml = new MLContext(seed: 1);
var data = ml.Data.LoadFromTextFile(
    path, [new("Features", DataKind.Single, 0, 29), new("Diagnosis", DataKind.String, 30)], ',', hasHeader: true);
var label = ml.Transforms.Expression("Label", "diagnosis => diagnosis == \"malignant\"", "Diagnosis");

// Our trainers go where a stock one does. They have nothing to tune, and need no normaliser.
var trainers = ml.BinaryClassification.Trainers;
Compare("Stock L-BFGS", ml.Transforms.NormalizeMeanVariance("Features").Append(trainers.LbfgsLogisticRegression()));
Compare("KsPfso", trainers.KsPfso());
Compare("RpPfso", trainers.RpPfso());
Compare("RbPfso", trainers.RbPfso());
Compare("GamPfso", trainers.GamPfso());

// A model says what drives it, learns from new rows, and gives each prediction an interval.
var split = ml.Data.TrainTestSplit(data, testFraction: 0.2);
var model = label.Append(trainers.GamPfso()).Fit(split.TrainSet);
Console.WriteLine($"\n{string.Join('\n', ml.Model.GetEffects(model).Terms.Take(3))}\n");

var updated = ml.Model.Update(model, split.TestSet);
var first = ml.Model.GetPosterior(updated).Predict(data.GetColumn<float[]>("Features").ElementAt(40));
Console.WriteLine($"One tumour's chance of being malignant is {first.Probability:F2}, from {first.Lower:F2} to {first.Upper:F2}.");
return 0;

void Compare(string name, IEstimator<ITransformer> trainer)
{
    var folds = ml.BinaryClassification.CrossValidate(data, label.Append(trainer), numberOfFolds: 5, seed: 1);
    var (accuracy, logLoss) = (folds.Average(fold => fold.Metrics.Accuracy), folds.Average(fold => fold.Metrics.LogLoss));
    Console.WriteLine($"{name,-13} accuracy {accuracy:F3}, log-loss {logLoss:F3} bits");
}
