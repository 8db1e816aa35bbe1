using Microsoft.ML.Pfso;

namespace Recipes;

/// <summary>Chooses one of the arms, each of which is a row of features.</summary>
internal delegate float[] Policy(OnlineLearner learner, float[][] arms, Random random);

/// <summary>Thompson sampling, and the simpler policies that it is compared with.</summary>
internal static class Policies
{
    /// <summary>The share of visits on which epsilon-greedy chooses at random (ε).</summary>
    private const double ExploredShare = 0.1;

    /// <summary>The best arm under one draw of the weights, so each is chosen as often as it may be the best.</summary>
    public static float[] Thompson(OnlineLearner learner, float[][] arms, Random random)
    {
        var weights = new double[learner.FeatureCount + 1];
        learner.DrawWeights(random, weights);
        return arms.MaxBy(arm => Dot(weights, arm))!;
    }

    /// <summary>The arm that looks best so far. Ties are broken at random.</summary>
    public static float[] Greedy(OnlineLearner learner, float[][] arms, Random random) =>
        arms.MaxBy(arm => (learner.Predict(arm).Score, random.Next()))!;

    public static float[] EpsilonGreedy(OnlineLearner learner, float[][] arms, Random random) =>
        random.NextDouble() < ExploredShare ? arms[random.Next(arms.Length)] : Greedy(learner, arms, random);

    /// <summary>An arm's score without the bias, which is the same for all arms.</summary>
    public static double Dot(double[] weights, float[] arm)
    {
        var sum = 0.0;
        for (var j = 0; j < arm.Length; j++)
        {
            sum += weights[j] * arm[j];
        }

        return sum;
    }
}
