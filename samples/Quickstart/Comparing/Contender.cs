using Microsoft.ML;

namespace Quickstart;

/// <summary>A trainer on the columns Label and Features, and the most features that it should be run on.</summary>
internal sealed record Contender(string Name, IEstimator<ITransformer> Estimator, int MaxFeatures = int.MaxValue)
{
    /// <summary>The contenders that suit the number of features. Each of the others is reported in one line.</summary>
    public static List<Contender> Admit(IReadOnlyList<Contender> contenders, int features, Action<string> report)
    {
        foreach (var contender in contenders.Where(contender => features > contender.MaxFeatures))
        {
            report($"{contender.Name} is left out: it is run on at most {Phrase.Count(contender.MaxFeatures, "feature")}, and this table has {Phrase.Number(features)}.");
        }

        return [.. contenders.Where(contender => features <= contender.MaxFeatures)];
    }
}
