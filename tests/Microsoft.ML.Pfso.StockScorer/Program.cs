using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

// A program that has only stock packages. It loads a model, prints its outputs for some rows, and saves it again.
var ml = new MLContext();
var model = ml.Model.Load(args[0], out var schema);
var scored = model.Transform(ml.Data.LoadFromBinary(args[1]));
var probabilities = scored.Schema.GetColumnOrNull("Probability") is null ? [] : scored.GetColumn<float>("Probability");
var scores = scored.Schema["Score"].Type is VectorDataViewType
    ? scored.GetColumn<float[]>("Score").SelectMany(chances => chances)
    : scored.GetColumn<float>("Score");
foreach (var value in scores.Concat(probabilities))
{
    Console.WriteLine(value.ToString(CultureInfo.InvariantCulture));
}

ml.Model.Save(model, schema, args[2]);
