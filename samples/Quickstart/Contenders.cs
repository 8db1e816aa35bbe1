using Microsoft.ML;

namespace Quickstart;

internal static class Contenders
{
    /// <summary>The trainers to compare. The model that gets saved is that of the first one to run.</summary>
    public static IReadOnlyList<Contender> All(MLContext ml) =>
    [
        new("LbfgsLogisticRegression", ml.Transforms.NormalizeMeanVariance("Features").Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression())),
    ];
}
