using System.Collections.Concurrent;
using static Microsoft.ML.Pfso.Tests.Routes;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Rows far from a column's centre are trusted, unless the other rows contradict them.</summary>
public class FarRowTests
{
    private static readonly ConcurrentDictionary<(int Count, double Huge, double UsualEffect), double> PeerLosses = new();

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("RbPfsoDiagonal")]
    [InlineData("KsPfso")]
    [InlineData("RpPfso")]
    [InlineData("KfIpm")]
    [InlineData("Shards")]
    [InlineData("Updates")]
    public void LargeValuesOnTheSameLineAreTrusted(string route) =>
        Assert.All([(5000, 5e3, 0.05), (1000, 5e5, 0.02), (20_000, -5e3, 0.003)], given =>
        {
            var (count, large, share) = given;
            Examples Rows(int seed) => Values(count, seed, (random, _) =>
            {
                var v = (random.NextDouble() < share ? large : 5) * (1 + (0.2 * random.Gauss()));
                return ([v], (0.01 * v) + random.Gauss());
            });

            var model = Fit(route, Rows(1));
            Close.AtMost(1.06, model.LossOn(Rows(2)));
            Assert.Equal(0, model.Summary().RowsDiscounted);
            AssertSettled(model);
        });

    [Theory]
    [InlineData("RbPfso", 50_000, 160_000, 0)]
    [InlineData("RbPfso", 50_000, 160_000, 0.02)]
    [InlineData("RbPfso", 5000, 1e8, 0)]
    [InlineData("RbPfsoDiagonal", 20_000, 160_000, 0)]
    [InlineData("KsPfso", 20_000, 160_000, 0)]
    [InlineData("RpPfso", 20_000, 160_000, 0)]
    [InlineData("KfIpm", 20_000, 160_000, 0)]
    [InlineData("EkfIpm", 20_000, 160_000, 0)]
    [InlineData("UkfIpm", 20_000, 160_000, 0)]
    [InlineData("Ipm", 20_000, 160_000, 0)]
    [InlineData("Adaline", 20_000, 160_000, 0)]
    [InlineData("Shards", 20_000, 160_000, 0)]
    [InlineData("Updates", 20_000, 160_000, 0)]
    public void HugeAmountsOfBothClassesDoNoWorseThanLbfgs(string route, int count, double huge, double usualEffect)
    {
        Examples Rows(int seed) => Classes(count, seed, (random, i) =>
        {
            double[] x = [(i % 250 == 0 ? huge : 20) * Math.Exp(0.3 * random.Gauss()), random.Gauss()];
            // Exactly four in five of the huge amounts are positive, since so few could by chance all be.
            return (x, i % 250 == 0 ? Math.Sign(i % 1250) : Sigmoid(x[1] - 1 + (usualEffect * (x[0] - 20))));
        });

        var (train, test) = (Rows(1), Rows(2));
        var peer = PeerLosses.GetOrAdd((count, huge, usualEffect), _ => Peers.Lbfgs(new MLContext(0)).Fit(train.View()).LossOn(test));

        // The least-squares methods do not minimise log-loss, and trail by as much without the huge amounts.
        var isLeastSquares = route is "KfIpm" or "EkfIpm" or "UkfIpm" or "Ipm" or "Adaline";
        Close.AtMost(isLeastSquares ? 1.01 : 1.002, Fit(route, train).LossOn(test) / peer);
        if (route is "RbPfso" or "Shards")
        {
            var trusting = Fit(route, train, options => options with { DiscountWildRows = false });
            Close.AtMost(1.002, trusting.LossOn(test) / peer);
        }
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("Shards")]
    public void HugeAmountsThatAgreeWithTheRestLeaveTheirWeightAlone(string route)
    {
        var rows = Classes(10_000, 1, (random, i) =>
        {
            var x = i % 100 == 0 ? 1e5 * (1 + random.NextDouble()) : random.Gauss();
            return ([x], Sigmoid(x));
        });

        var model = Fit(route, rows);
        Assert.Equal(1, model.Weights()[0], 0.1);
        Assert.Equal(0, model.Summary().RowsDiscounted);
    }

    [Theory]
    [InlineData("RbPfso", false)]
    [InlineData("RbPfso", true)]
    [InlineData("KfIpm", false)]
    [InlineData("Shards", false)]
    [InlineData("Shards", true)]
    public void PlaceholdersAreDiscountedBesideATailThatIsTrusted(string route, bool isBinary)
    {
        Examples Rows(int seed, bool spoilt)
        {
            var rows = Values(6000, seed, (random, i) =>
            {
                double[] x = [random.Gauss(), (i % 50 == 1 ? 3000 : 1) * random.Gauss()];
                var score = x[0] + (0.001 * x[1]);
                var label = isBinary ? (random.NextDouble() < Sigmoid(score) ? 1 : 0) : score + random.Gauss();
                return (spoilt && i % 100 == 0 ? [-999_999, x[1]] : x, label);
            });

            return rows with { IsBinary = isBinary };
        }

        var model = Fit(route, Rows(1, spoilt: true));
        Assert.Equal(60, model.Summary().RowsDiscounted);
        var test = Rows(2, spoilt: false);
        var unspoilt = Fit(route, Rows(1, spoilt: false));
        Close.AtMost(1.01, model.LossOn(test) / unspoilt.LossOn(test));
    }

    [Fact]
    public void APlaceholderInAOneRowUpdateChangesNothing()
    {
        var (problem, trainer) = (new Problem("RbPfsoRegression"), Trainers.Create("RbPfsoRegression"));
        var before = trainer.Fit(problem.Train.View());
        var after = trainer.Update(new Examples([[999_999f, 0, 0]], [1f], isBinary: false), before.Posterior());
        Assert.Equal(1, after.Summary().RowsDiscounted);
        Close.Within(before.Weights(), after.Weights(), 0.005);
    }
}
