using Microsoft.ML.Pfso;

namespace Recipes;

/// <summary>Four headlines, of which the best depends on the visitor's age and device.</summary>
internal sealed class ClickBandit : Bandit
{
    // Each headline has its own block of features: a 1, the age in years, and a flag for a phone.
    private const int Block = 3;
    private const int LeastAge = 18;
    private const int MostAge = 70;

    private static readonly double[] TrueWeights =
    [
        -2.6, 0.00, 0.0,
        -0.8, -0.04, 0.0,
        -4.2, 0.04, -0.5,
        -3.2, 0.00, 1.4,
    ];

    public override string Title => "Clicks: the best headline depends on the visitor";

    public override string RewardName => "clicks";

    public override OnlineLearner CreateLearner() => OnlineLearner.ForBinaryClassification(TrueWeights.Length);

    public override float[][] NextArms(Random random)
    {
        float[] visitor = [1, random.Next(LeastAge, MostAge + 1), random.Next(2)];
        var arms = new float[TrueWeights.Length / Block][];
        for (var k = 0; k < arms.Length; k++)
        {
            arms[k] = new float[TrueWeights.Length];
            visitor.CopyTo(arms[k], k * Block);
        }

        return arms;
    }

    public override double MeanReward(float[] arm, int visit) => 1 / (1 + Math.Exp(-Policies.Dot(TrueWeights, arm)));

    public override void Show(float[] arm, int visit, OnlineLearner learner, Random random) =>
        learner.Learn(arm, label: random.NextDouble() < MeanReward(arm, visit));
}
