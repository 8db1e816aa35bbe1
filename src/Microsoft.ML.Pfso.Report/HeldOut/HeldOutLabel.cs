using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Report;

/// <summary>Checks that held-out rows have what a model is judged by.</summary>
internal static class HeldOutLabel
{
    /// <summary>
    /// Turns a row's label into the model's own. Keys are matched by their values, since another mapping may number
    /// them in another order. A class that the model lacks becomes NaN.
    /// </summary>
    public static Func<float, float> ClassesIn(DataViewSchema heldOutRows, FittedModel model)
    {
        var trained = model.Parts.Payloads.TrainSchema;
        foreach (var name in new[] { model.Recipe.Label, model.Recipe.Exposure }.OfType<string>())
        {
            var wanted = trained.GetColumnOrNull(name)?.Type;
            var given = heldOutRows.GetColumnOrNull(name)?.Type;
            if (given is null || (wanted is not null && given.RawType != wanted.RawType))
            {
                var found = given is null ? "they have none" : $"theirs holds {given}, and not {wanted}";
                throw new ArgumentException(
                    $"The held-out rows need the column '{name}' as the model was trained on it, but {found}.",
                    nameof(heldOutRows));
            }
        }

        if (heldOutRows[model.Recipe.Label] is not { Type: KeyDataViewType } keys)
        {
            return label => label;
        }

        var (own, known) = (KeyClasses.Of(keys), KeyClasses.Of(trained[model.Recipe.Label]));
        var places = Enumerable.Range(0, known.Count)
            .DistinctBy(known.NameOf)
            .ToDictionary(known.NameOf, k => (float)k);
        return key => float.IsNaN(key) ? key : places.GetValueOrDefault(own.NameOf((int)key), float.NaN);
    }
}
