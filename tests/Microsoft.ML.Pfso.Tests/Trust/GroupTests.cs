using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

public class GroupTests
{
    // A logistic weight over all customers, as a share of that within one. It is from a fit to 200,000 of them.
    private const double Attenuation = 0.71;

    private static readonly Examples Spending = Structured.Customers(300, 20, 1, isBinary: false);

    [Fact]
    public void AnAdditiveModelDoesNotLearnCustomersByHeart()
    {
        var (rows, strangers) = (Structured.Customers(300, 10, 1, isBinary: true), Structured.Customers(10_000, 1, 2, isBinary: true));
        var glm = Trainers.Fit(new RbPfsoBinaryTrainer.Options { PriorStandardDeviation = 100 }, rows with { Groups = null });
        var model = Trainers.Fit("GamPfso", rows);
        Close.AtMost(1.03, model.LossOn(strangers with { Groups = null }) / glm.LossOn(strangers));
        Assert.Equal(model.LossOn(strangers), model.Summary().HeldOutLoss!.Value, 0.04);
        Close.AtMost(2, model.Effects().Terms.Count(term => term.SlotNames.Count > 1));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void IntervalsCoverFeaturesThatAreFixedForACustomer(bool isBinary)
    {
        var covered = Enumerable.Range(0, 100).SelectMany(seed =>
            Trainers.Fit(isBinary ? "RbPfso" : "RbPfsoRegression", Structured.Customers(300, 5, seed, isBinary)).Posterior().GetWeights().Take(6)
                .Zip(Structured.CustomerWeights.Select(weight => weight * (isBinary ? Attenuation : 1)), (weight, real) => weight.Lower <= real && real <= weight.Upper ? 1.0 : 0));
        Assert.InRange(covered.Average(), 0.85, 0.96);
    }

    [SkippableFact]
    public void PredictionIntervalsHoldForWholeNewStates()
    {
        var rows = Structured.StateCrime(RealData.PathOf("structured/state_crime.csv"));
        var covered = Enumerable.Range(0, 2).SelectMany(fold =>
        {
            var byFold = Enumerable.Range(0, rows.Count).ToLookup(i => rows.Groups![i] % 2 == fold);
            var posterior = Trainers.Fit("GamPfsoRegression", rows.Take(byFold[false])).Posterior();
            return byFold[true].Select(i => posterior.Predict(rows.Row(i)) is var interval && interval.Lower <= rows.Y[i] && rows.Y[i] <= interval.Upper ? 1.0 : 0);
        });
        Assert.InRange(covered.Average(), 0.8, 0.98);
    }

    /// <summary>Every batch, part and shard holds some rows of every customer.</summary>
    [Theory]
    [InlineData("RbPfsoRegression", 0.05)]
    [InlineData("Spilled", 0.05)]
    [InlineData("Updates", 0.08)]
    [InlineData("Merge", 0.08)]
    [InlineData("Shards", 0.08)]
    [InlineData("KfIpmRegression", 0.05)]
    [InlineData("KsPfsoRegression", 0.05)]
    public void ErrorsAreThoseOfLeavingEachGroupOut(string route, double tolerance)
    {
        var options = new RbPfsoRegressionTrainer.Options { GroupColumnName = "Group" };
        var (trainer, parts) = (new MLContext(0).Regression.Trainers.RbPfso(options), LocalShards.Split(Spending.Shuffled(1), 4));
        var model = route switch
        {
            "Spilled" => Trainers.Fit(options with { MemoryBudget = 1 << 18 }, Spending),
            "Updates" => parts[1..].Aggregate((ITransformer)trainer.Fit(parts[0].View()), (last, part) => new MLContext(0).Model.Update(last.Reloaded(), part.View())),
            "Merge" => trainer.CreateModel(Posterior.Merge(parts.Select(part => trainer.Fit(part.View()).Posterior())), Spending.View().Schema),
            "Shards" => LocalShards.Fit(trainer, parts),
            _ => Trainers.Fit(route, Spending),
        };

        Assert.All(Jackknife(Spending).Zip(model.Reloaded().Errors()), errors => Close.Relative(errors.First, errors.Second, tolerance));
    }

    [Fact]
    public void SeveralClassesGetTheErrorsOfTheirGroups()
    {
        // Ten rows that nearly copy each other are worth one.
        var (once, random) = (Multiclass.Train, Seeds.Scrambled(1));
        var rows = (once with { Groups = [.. Enumerable.Range(0, once.Count)] }).Repeated(_ => 10).Map((x, _) => [.. x.Select(value => value + (0.001f * random.NextSingle()))]);
        var model = (Multiclass.Options() with { GroupColumnName = "Group" }).Trainer().Fit(rows.Keyed());
        Assert.All(Multiclass.Fit(once).Errors().Zip(model.Errors()), errors => Close.Relative(errors.First, errors.Second, 0.2));
    }

    [Theory]
    [InlineData(DataKind.String, false)]
    [InlineData(DataKind.Int64, false)]
    [InlineData(DataKind.Int16, false)]
    [InlineData(DataKind.String, true)]
    public void AGroupMayBeTextAKeyOrAnInteger(DataKind kind, bool isKey)
    {
        var ml = new MLContext(0);
        IEstimator<ITransformer> prepare = ml.Transforms.Conversion.ConvertType("Customer", "Group", kind);
        prepare = isKey ? prepare.Append(ml.Transforms.Conversion.MapValueToKey("Customer")) : prepare;
        var model = prepare.Append(ml.Regression.Trainers.RbPfso(new RbPfsoRegressionTrainer.Options { GroupColumnName = "Customer" })).Fit(Spending.View());
        Assert.All(Jackknife(Spending).Zip(model.Errors()), errors => Close.Relative(errors.First, errors.Second, 0.15));
        Assert.Empty(model.Summary().Warnings);
    }

    [Fact]
    public void BlankGroupsAndUnfitColumnsAreNamed()
    {
        var ml = new MLContext(0);
        var rows = ml.Data.LoadFromEnumerable(Enumerable.Range(0, 200).Select(i => new { Id = i < 30 ? "" : $"{i % 40}", X = (float)i, Label = MathF.Sin(i) }).ToArray());
        ITransformer Fit(string group) => ml.Transforms.Concatenate("Features", "X").Append(Trainers.Create(new RbPfsoRegressionTrainer.Options { GroupColumnName = group })).Fit(rows);
        Assert.Contains(Fit("Id").Summary().Warnings, warning => warning.StartsWith("30 rows have a blank group", StringComparison.Ordinal));
        Assert.Contains("text, a key or an integer", Assert.Throws<ArgumentOutOfRangeException>(() => Fit("X")).Message);
        Assert.Contains("GroupColumnName", Assert.Throws<ArgumentOutOfRangeException>(() => Fit("Customer")).Message);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(10)]
    public void FewGroupsGiveAFiniteModelThatIsMarkedUnreliable(int groups)
    {
        var weights = Trainers.Fit("RbPfsoRegression", Structured.Customers(groups, 50, 1, isBinary: false)).Posterior().GetWeights();
        Assert.All(weights, weight => Assert.True(double.IsFinite(weight.StandardError) && !weight.IsReliable));
    }

    [Theory]
    [InlineData(30, 100)]
    [InlineData(300, 20)]
    [InlineData(10_000, 4)]
    public void GroupsThatNobodyNamedAreWarnedOf(int customers, int rowsEach)
    {
        var rows = Structured.Customers(customers, rowsEach, 1, isBinary: true) with { Groups = null };
        Assert.Contains("GroupColumnName", Assert.Single(Trainers.Fit("RbPfso", rows).Summary().Warnings));
    }

    [Fact]
    public void SoAreGroupsWhoseFeaturesAreWholeNumbers()
    {
        var rows = Structured.Customers(300, 20, 1, isBinary: true).Map((x, _) => [.. x[..6].Select(value => MathF.Round(40 + (10 * value))), x[6]]);
        Assert.Contains("GroupColumnName", Assert.Single(Trainers.Fit("RbPfso", rows with { Groups = null }).Summary().Warnings));
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(3, false)]
    [InlineData(100, true)]
    public void AnOfferToFewGroupsIsMarkedUnreliable(int offered, bool isReliable)
    {
        var rows = Spending.Map((x, i) => [.. x, Spending.Groups![i] < offered ? 1 : 0]);
        var weights = Trainers.Fit(new RbPfsoRegressionTrainer.Options { PriorStandardDeviation = 10 }, rows).Posterior().GetWeights();
        Assert.Equal((true, isReliable), (weights[0].IsReliable, weights[7].IsReliable));
    }

    [Fact]
    public void OneHugeGroupLeavesPredictionIntervalsTheirWidth()
    {
        var whale = Structured.Customers(1, 3000, 2, isBinary: false, deviation: 0.1);
        var small = Structured.Customers(500, 4, 1, isBinary: false, deviation: 0.1);
        var rows = new Examples([.. small.X, .. whale.X], [.. small.Y, .. whale.Y], IsBinary: false) { Groups = [.. small.Groups!, .. whale.Groups!.Select(_ => 500)] };
        var interval = Trainers.Fit("RbPfsoRegression", rows).Posterior().Predict(new float[7]);
        Close.Relative(2 * 1.645, interval.Upper - interval.Lower, 0.2);
    }

    [Fact]
    public void LaterRowsMustHaveGroupsToo()
    {
        var (grouped, plain) = (Trainers.Fit("RbPfsoRegression", Spending).Posterior(), Trainers.Create("RbPfsoRegression"));
        Assert.Contains("GroupColumnName", Assert.Throws<ArgumentException>(() => plain.Update(Spending, grouped)).Message);
        Assert.Contains("GroupColumnName", Assert.Throws<ArgumentException>(() => Posterior.Merge(grouped, plain.Fit(Spending.View()).Posterior())).Message);
    }

    [Fact]
    public void RoundedAndComputedFeaturesAreNoGroups()
    {
        var rounded = Structured.Customers(5000, 1, 1, isBinary: true).Map((x, _) => [.. x.Select(value => MathF.Round(value, 1))]) with { Groups = null };
        Assert.Empty(Trainers.Fit("RbPfso", rounded.Map((x, _) => [.. x, x[0] * x[0], MathF.Exp(x[0]), MathF.Sin(x[0])])).Summary().Warnings);
    }

    /// <summary>The standard errors of least squares, by refitting without each group.</summary>
    private static double[] Jackknife(Examples rows)
    {
        var x = Matrix<double>.Build.DenseOfRows(Enumerable.Range(0, rows.Count).Select(i => rows.Row(i).Select(value => (double)value).Append(1)));
        var y = Vector<double>.Build.Dense(rows.Count, i => rows.Y[i]);
        var (products, sums) = (x.TransposeThisAndMultiply(x), x.TransposeThisAndMultiply(y));
        var moves = Enumerable.Range(0, rows.Count).GroupBy(i => rows.Groups![i]).Select(own =>
        {
            var part = Matrix<double>.Build.DenseOfRowVectors(own.Select(i => x.Row(i)));
            var labels = Vector<double>.Build.DenseOfEnumerable(own.Select(i => y[i]));
            return (products - part.TransposeThisAndMultiply(part)).Solve(sums - part.TransposeThisAndMultiply(labels)) - products.Solve(sums);
        });
        return [.. moves.Select(move => move.PointwiseMultiply(move)).Aggregate((sum, next) => sum + next).PointwiseSqrt()];
    }
}
