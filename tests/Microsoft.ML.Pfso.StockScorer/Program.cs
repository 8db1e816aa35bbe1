using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

// A program that has only Microsoft.ML. It loads a model, prints its outputs for some rows, and saves it again.
var ml = new MLContext();
var model = ml.Model.Load(args[0], out var schema);
var scored = model.Transform(ml.Data.LoadFromBinary(args[1]));
foreach (var value in scored.GetColumn<float>("Score").Concat(scored.GetColumn<float>("Probability")))
{
    Console.WriteLine(value.ToString(CultureInfo.InvariantCulture));
}

ml.Model.Save(model, schema, args[2]);
