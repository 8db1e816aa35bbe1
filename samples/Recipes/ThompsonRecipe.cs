namespace Recipes;

/// <summary>Plays two bandits with an OnlineLearner, and plots what each policy loses against the best arms.</summary>
internal static class ThompsonRecipe
{
    private const int Visits = 20_000;
    private const int Runs = 20;

    public static void Run(string outputFolder)
    {
        Bandit[] bandits = [new ClickBandit(), new RevenueBandit()];
        var panels = Array.ConvertAll(bandits, bandit => (bandit, Compare(bandit)));
        RegretPlot.Save(Path.Combine(outputFolder, "regret.png"), panels);
    }

    private static RegretCurve[] Compare(Bandit bandit)
    {
        RegretCurve[] curves =
        [
            new("Thompson sampling", MeanRegrets(bandit, Policies.Thompson)),
            new("Epsilon-greedy", MeanRegrets(bandit, Policies.EpsilonGreedy)),
            new("Greedy", MeanRegrets(bandit, Policies.Greedy)),
            new("Random", MeanRegrets(bandit, (_, arms, random) => arms[random.Next(arms.Length)])),
        ];

        Console.WriteLine($"{bandit.Title}. Mean regret of {Runs} runs of {Visits:N0} visits:");
        foreach (var (policy, regrets) in curves)
        {
            Console.WriteLine($"  {policy,-18} {regrets[^1],8:N0} {bandit.RewardName}");
        }

        return curves;
    }

    private static double[] MeanRegrets(Bandit bandit, Policy policy)
    {
        var means = new double[Visits];
        for (var seed = 0; seed < Runs; seed++)
        {
            var regrets = bandit.Play(policy, bandit.CreateLearner(), Visits, seed);
            for (var visit = 0; visit < Visits; visit++)
            {
                means[visit] += regrets[visit] / Runs;
            }
        }

        return means;
    }
}
