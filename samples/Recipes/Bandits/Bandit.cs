using Microsoft.ML.Pfso;

namespace Recipes;

/// <summary>A simulated site that shows each visitor one of several arms, and sees only its reward.</summary>
internal abstract class Bandit
{
    public abstract string Title { get; }

    public abstract string RewardName { get; }

    /// <summary>One learner serves all the arms, so that they share what it learns of the rewards' size.</summary>
    public abstract OnlineLearner CreateLearner();

    /// <summary>The next visitor's row of features for each arm.</summary>
    public abstract float[][] NextArms(Random random);

    /// <summary>The truth, which no policy sees.</summary>
    public abstract double MeanReward(float[] arm, int visit);

    /// <summary>Shows an arm, and teaches the learner its reward.</summary>
    public abstract void Show(float[] arm, int visit, OnlineLearner learner, Random random);

    /// <summary>The regret after each visit: how much more the best arms would have earned so far.</summary>
    public double[] Play(Policy policy, OnlineLearner learner, int visits, int seed)
    {
        var random = new Random(seed);
        var regrets = new double[visits];
        var regret = 0.0;
        for (var visit = 0; visit < visits; visit++)
        {
            var arms = NextArms(random);
            var chosen = policy(learner, arms, random);
            Show(chosen, visit, learner, random);
            regret += arms.Max(arm => MeanReward(arm, visit)) - MeanReward(chosen, visit);
            regrets[visit] = regret;
        }

        return regrets;
    }
}
