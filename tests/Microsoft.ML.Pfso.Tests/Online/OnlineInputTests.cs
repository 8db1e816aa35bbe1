namespace Microsoft.ML.Pfso.Tests;

/// <summary>What a learner does with wild and bad input, and what a row costs it.</summary>
public class OnlineInputTests
{
    public static IEnumerable<object[]> Placeholders =>
        from isBinary in new[] { true, false }
        from row in new[] { 0, 10, 40, 1000 }
        from value in new[] { 999_999f, -999_999f, float.MaxValue }
        select new object[] { isBinary, row, value };

    [Theory]
    [MemberData(nameof(Placeholders))]
    public void ALonePlaceholderLeavesTheWeightsAlone(bool isBinary, int row, float value)
    {
        var clean = Learners.Rows(1500, 1, isBinary);
        var learner = Learners.Of(clean.Map((x, i) => i == row ? [value, .. x[1..]] : x));
        Close.Within(Learners.Of(clean).Weights(), learner.Weights(), 0.03);
        Assert.Equal(clean.Count, learner.RowsSeen + learner.RowsDiscounted);
        Assert.Equal(1, learner.RowsDiscounted);
    }

    [Fact]
    public void AFarRowWhoseLabelBearsItOutIsLearnt()
    {
        var learner = Learners.Of(Learners.Rows(500, 1, isBinary: false));
        learner.Learn([1000, 0, 0, 0, 0], 1000f);
        Assert.Equal(0, learner.RowsDiscounted);
        Assert.Equal(1, learner.Weights()[0], 0.005);
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 1)]
    [InlineData(true, 3)]
    [InlineData(false, 3)]
    public void FarValuesThatKeepComingAreTheNewNormal(bool isBinary, int every)
    {
        var rows = Learners.Rows(5000, 1, isBinary).Map((x, i) => [.. x[..4], i >= 1000 && i % every == 0 ? 1e5f * x[4] : x[4]]);
        var learner = Learners.Of(rows.Take(0, 4000));
        var test = rows.Take(4000, 1000);
        Assert.InRange(learner.RowsDiscounted, 0, 20);
        Close.AtMost(1.01, learner.LossOn(test) / Learners.Of(Learners.Rows(4000, 1, isBinary)).LossOn(Learners.Rows(5000, 1, isBinary).Take(4000, 1000)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void BadInputIsRefusedAndChangesNothing(bool isBinary)
    {
        var rows = Learners.Rows(100, 1, isBinary);
        var (learner, twin) = (Learners.Of(rows), Learners.Of(rows));
        var row = rows.Row(0);
        Refused("Slot 2 is NaN", () => learner.Learn([0, 0, float.NaN, 0, 0], 1, 1, isBinary));
        Refused("Slot 4 is NaN or infinite", () => learner.Learn([0, 0, 0, 0, float.PositiveInfinity], 1, 1, isBinary));
        Refused("2 values, and 5 are needed", () => learner.Learn([0, 0], 1, 1, isBinary));
        Refused("2 values, and 5 are needed", () => learner.Predict([0, 0]));
        Refused("5 values, and 6 are needed", () => learner.DrawWeights(new Random(1), new double[5]));
        Refused(isBinary ? "Boolean" : "Single", () => learner.Learn(row, 1, 1, !isBinary));
        Refused("label", () => learner.Learn(row, float.NaN));
        Refused("level", () => learner.Predict(row, level: 1));
        Refused("random", () => learner.DrawWeights(null!, new double[6]));
        foreach (var bad in new[] { 0, -1, double.NaN, double.PositiveInfinity })
        {
            Refused("weight", () => learner.Learn(row, 1, bad, isBinary));
            Refused("forgettingFactor", () => learner.Forget(bad));
        }

        Assert.True(double.IsNaN(learner.Predict([0, 0, float.NaN, 0, 0]).Score));
        Assert.Equal(twin.Learn(rows).Weights(), learner.Learn(rows).Weights());
        Assert.Equal(200, learner.RowsSeen);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2049)]
    public void AWidthOutOfRangeIsRefused(int width) => Refused("featureCount", () => OnlineLearner.ForRegression(width));

    [Theory]
    [InlineData("RbPfsoDiagonal", null, "diagonal")]
    [InlineData("GamPfso", null, "GamPfso")]
    [InlineData("RbPfsoRegression", "Poisson", "Poisson")]
    [InlineData("RbPfsoRegression", "Huber", "Huber")]
    [InlineData("RbPfso", "Hinge", "Hinge")]
    public void APosteriorOfAnotherKindIsRefused(string trainer, string? loss, string cause)
    {
        var rows = Learners.Rows(100, 1, isBinary: true) with { IsBinary = Trainers.IsBinary(trainer) };
        var posterior = Trainers.Fit(trainer, rows, loss is null ? null : Losses.Named(loss)).Posterior();
        Refused(cause, () => _ = new OnlineLearner(posterior));
    }

    [Fact]
    public void AMulticlassPosteriorIsRefused()
    {
        var ml = new MLContext(0);
        var pipeline = ml.Transforms.Conversion.MapValueToKey("Label").Append(ml.MulticlassClassification.Trainers.RbPfso());
        var rows = Learners.Rows(90, 1, isBinary: false) with { Y = [.. Enumerable.Range(0, 90).Select(i => i % 3f)] };
        var posterior = pipeline.Fit(rows.View()).Posterior();
        Refused("multiclass", () => _ = new OnlineLearner(posterior));
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, false)]
    [InlineData(true, true)]
    [InlineData(false, true)]
    public void ARowAllocatesNothing(bool isBinary, bool learnsForgetting)
    {
        var rows = Learners.Rows(500, 1, isBinary).Map((x, i) => i % 100 == 5 ? [999_999, .. x[1..]] : x);
        var (random, weights) = (new Random(1), new double[rows.Width + 1]);
        long Allocated()
        {
            var learner = Learners.Empty(rows.Width, isBinary);
            learner.LearnsForgetting = learnsForgetting;
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var i = 0; i < rows.Count; i++)
            {
                learner.Predict(rows.X[i].GetValues(), level: i % 2 == 0 ? 0.9 : 0.5);
                learner.DrawWeights(random, weights);
                learner.Learn(rows.X[i].GetValues(), rows.Y[i], 1, isBinary);
                learner.Forget(learner.Memory > 50 ? 0.999 : 1);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // The first run fills the thread's pool of scratch arrays.
        Allocated();
        Assert.Equal(0, Allocated());
    }

    private static void Refused(string cause, Action action) =>
        Assert.Contains(cause, Assert.ThrowsAny<ArgumentException>(action).Message, StringComparison.Ordinal);
}
