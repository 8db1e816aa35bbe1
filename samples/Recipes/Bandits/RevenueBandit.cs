using Microsoft.ML.Pfso;

namespace Recipes;

/// <summary>Four offers that are rarely bought. Nobody buys at first, so the first rewards are all 0.</summary>
internal sealed class RevenueBandit : Bandit
{
    private const int VisitsWithNoSale = 200;

    // The offer that earns most is not the one that sells most.
    private static readonly (double Chance, float Price)[] Offers =
        [(0.03, 50), (0.01, 100), (0.02, 200), (0.005, 250)];

    private static readonly float[][] Flags = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]];

    public override string Title => "Revenue: rare purchases, and none at first";

    public override string RewardName => "dollars";

    public override OnlineLearner CreateLearner() => OnlineLearner.ForRegression(Offers.Length);

    public override float[][] NextArms(Random random) => Flags;

    public override double MeanReward(float[] arm, int visit)
    {
        var (chance, price) = OfferAt(arm, visit);
        return chance * price;
    }

    public override void Show(float[] arm, int visit, OnlineLearner learner, Random random)
    {
        var (chance, price) = OfferAt(arm, visit);
        learner.Learn(arm, label: random.NextDouble() < chance ? price : 0);
    }

    private static (double Chance, float Price) OfferAt(float[] arm, int visit) =>
        visit < VisitsWithNoSale ? (0, 0) : Offers[Array.IndexOf(arm, 1)];
}
