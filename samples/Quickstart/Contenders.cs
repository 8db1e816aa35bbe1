using Microsoft.ML;

namespace Quickstart;

internal static class Contenders
{
    /// <summary>The trainers to compare. The model that gets saved is that of the first one to run.</summary>
    public static IReadOnlyList<Contender> All(MLContext ml) =>
    [
        new("RbPfso", ml.BinaryClassification.Trainers.RbPfso()),

        // These two take up to 200 features, but a comparison on more than 60 would run for minutes.
        new("KsPfso", ml.BinaryClassification.Trainers.KsPfso(), MaxFeatures: 60),
        new("RpPfso", ml.BinaryClassification.Trainers.RpPfso(), MaxFeatures: 60),
        new("LbfgsLogisticRegression", ml.Transforms.NormalizeMeanVariance("Features").Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression())),
    ];
}
