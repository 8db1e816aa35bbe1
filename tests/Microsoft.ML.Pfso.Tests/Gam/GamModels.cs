namespace Microsoft.ML.Pfso.Tests;

internal static class GamModels
{
    public const string Regression = "GamPfsoRegression";

    public static float[] ScoresAt(this ITransformer model, params float[][] rows) =>
        Scores.Of(model, new Examples(rows, new float[rows.Length])).Score;

    public static string[] PairNames(this ITransformer model) =>
        [.. model.Effects().Terms.Where(term => term.SlotNames.Count > 1).Select(term => term.Name).Order(StringComparer.Ordinal)];

    /// <summary>Every name and number that the effects show.</summary>
    public static object[] Shown(this Effects effects) =>
        [effects.Intercept, effects.ToString(), .. effects.Terms.SelectMany(term => term.Points.Cast<object>())];
}
