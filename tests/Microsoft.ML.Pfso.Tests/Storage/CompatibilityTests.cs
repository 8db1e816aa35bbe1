using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>
/// Models saved in each released format, with what they answered when they were saved. Never regenerate a fixture or its
/// figures: a new format gets new ones beside them.
/// </summary>
public class CompatibilityTests
{
    [Theory]
    [InlineData("full", "Logistic", 3, 0.3082364, 0.2474976, 0.4753049, 0.6715786)]
    [InlineData("cost", "CostSensitive(1, 4)", 3, 1.280336, 0.4117357, 0.3454967, 0.6716366)]
    [InlineData("wide", "Logistic", 600, 1.52341, 0.5969785, 0.6321539, 0.9245162)]
    [InlineData("regression", "Huber", 3, 1.028528, 0.1072402, -0.6219386, 2.683327)]
    public void AVersionOneModelScoresAnswersAndUpdates(string form, string loss, int width, double score, double deviation, double lower, double upper)
    {
        var model = new MLContext().Model.Load(PathOf($"{form}-v1.zip"), out _);
        var row = new Examples([[1, 0, -2, .. new float[width - 3]]], [1f], isBinary: form != "regression");
        var posterior = model.Posterior();
        var prediction = posterior.Predict(row.Row(0));
        Close.Within(
            [score, score, deviation, lower, upper],
            [Scores.Of(model, row).Score[0], prediction.Score, prediction.ScoreStandardDeviation, prediction.Lower, prediction.Upper],
            1e-5);
        Assert.Equal((loss, 600, 600, form != "wide"), (posterior.LossName, posterior.RowsSeen, model.Summary().RowsUsed, posterior.HasFullCovariance));

        var updated = Trainers.Create(row.IsBinary ? "RbPfso" : "RbPfsoRegression", Losses.Named(loss)).Update(row, posterior).Posterior();
        Assert.Equal(601, updated.RowsSeen);
        Assert.Equal(score, updated.Predict(row.Row(0)).Score, deviation);
    }

    [Theory]
    [InlineData("full", "Logistic", 3, 0.3143667, 0.2483546, 0.4764823, 0.6732395)]
    [InlineData("particles", "CostSensitive(1, 4)", 3, 1.491205, 0.4614829, 0.3333967, 0.6953564)]
    [InlineData("wide", "Logistic", 600, 0.3140925, 0.2650454, 0.4695705, 0.6791903)]
    [InlineData("regression", "Huber", 3, 1.071587, 0.1198953, -0.5744527, 2.726523)]
    [InlineData("counts", "Poisson", 3, 22.05314, 0.4684267, 14, 30)]
    [InlineData("gam", "Squared", 3, 0.601883, 0.2097473, -0.5659134, 1.769433)]
    public void AVersionTwoModelScoresAnswersAndUpdates(string form, string loss, int width, double score, double deviation, double lower, double upper)
    {
        var model = Load($"{form}-v2.zip");
        var isBinary = form is "full" or "particles" or "wide";
        var row = new Examples([[1, 0, -2, .. new float[width - 3]]], [form == "counts" ? 22 : 1], isBinary);
        var posterior = model.Posterior();
        var prediction = posterior.Predict(row.Row(0));
        Close.Within(
            [score, score, deviation, lower, upper],
            [Scores.Of(model, row).Score[0], prediction.Score, prediction.ScoreStandardDeviation, prediction.Lower, prediction.Upper],
            1e-4);
        Assert.Equal((loss, 600, 600, form != "wide"), (posterior.LossName, posterior.RowsSeen, model.Summary().RowsUsed, posterior.HasFullCovariance));

        var updated = new MLContext(0).Model.Update(model, row.View());
        Assert.Equal((601, model.Summary().Trainer), (updated.Posterior().RowsSeen, updated.Summary().Trainer));
        Assert.Equal(score, updated.Posterior().Predict(row.Row(0)).Score, deviation);
    }

    [Fact]
    public void AVersionTwoModelKeepsItsOptions()
    {
        static TrainerRecipe? RecipeOf(string fixture) => ChainParts.Of(Load(fixture)).Payloads.Recipe;
        Assert.Equal(new TrainerRecipe("Label", null) { Particles = new() { Count = 700, Shrinkage = 0.4, Schedule = ParticleSchedule.OnDemand } }, RecipeOf("particles-v2.zip"));
        Assert.Equal(new TrainerRecipe("Label", "Weight") { WeightsAreRelative = true }, RecipeOf("regression-v2.zip")! with { Particles = new() });
    }

    [Fact]
    public void AVersionTwoAdditiveModelKeepsItsEffects()
    {
        var terms = Load("gam-v2.zip").Effects().Terms;
        Assert.Equal(["Slot 1 × Slot 2", "Slot 0", "Slot 1", "Slot 2"], terms.Select(term => term.Name));
        Close.Within([1.064857, 0.8827143, 0.05440579, 0.01421453], terms.Select(term => term.Importance), 1e-5);
        Assert.Equal(1.234893, terms[1].Missing!.Value.Mean, 1e-5);
    }

    [Fact]
    public void AVersionTwoMulticlassModelScoresAnswersAndUpdates()
    {
        var model = Load("classes-v2.zip");
        var row = new Examples([[1f, 0, -2]], [0f], isBinary: false);
        Close.Within([0.7056684, 0.01708642, 0.2772452], model.ScoresOn(row)[0].Select(chance => (double)chance), 1e-5);
        Close.Within(
            [0.5770078, 0.8082029, 0.008838595, 0.03277626, 0.1778001, 0.4049186],
            model.Posterior().PredictClasses(row.Row(0)).SelectMany(chance => new[] { chance.Lower, chance.Upper }),
            1e-5);

        var updated = new MLContext(0).Model.Update(model, row.View());
        Assert.Equal(601, updated.Posterior().RowsSeen);
        Assert.Equal(0.7056684, updated.ScoresOn(row)[0][0], 0.02);
    }

    [Theory]
    [InlineData("sparse", -1.113357, 0.2519953, -2.478557, 0.2191971, 0.6424011, 3.097475)]
    [InlineData("shrunk", 0.3338128, 0.3825891, 0.4266603, 0.7237452, 0.6963167, 0.6791992)]
    [InlineData("weighted", -0.3785742, 0.1198174, 0.3599327, 0.4547511, 0.5319133, 0.6930083)]
    [InlineData("straight", 0.4658003, 0.3244546, -0.9732754, 1.906711, 0.7275508, 3.953404)]
    public void AVersionThreeModelScoresAnswersAndUpdates(string form, double score, double deviation, double lower, double upper, double heldOut, double constant)
    {
        var model = Load($"{form}-v3.zip");
        var (posterior, summary) = (model.Posterior(), model.Summary());
        var row = new Examples([[1, 0, -2, .. new float[posterior.FeatureCount - 3]]], [0f], isBinary: form is "shrunk" or "weighted");
        var prediction = posterior.Predict(row.Row(0));
        Close.Within(
            [score, score, deviation, lower, upper, heldOut, constant],
            [Scores.Of(model, row).Score[0], prediction.Score, prediction.ScoreStandardDeviation, prediction.Lower, prediction.Upper, summary.HeldOutLoss!.Value, summary.ConstantLoss!.Value],
            1e-4);

        var updated = new MLContext(0).Model.Update(model, row.View()).Posterior();
        Assert.Equal(posterior.RowsSeen + 1, updated.RowsSeen);
        Assert.Equal(score, updated.Predict(row.Row(0)).Score, 2 * deviation);
    }

    [Theory]
    [InlineData("levels", -0.5128674, 0.4306013, -2.273795, 1.24747)]
    [InlineData("groups", -0.2222726, 0.3982639, 0.2903977, 0.6103796)]
    [InlineData("exposure", 42.22709, 2.225767, 31, 55)]
    public void AVersionFourModelScoresAnswersAndUpdates(string form, double score, double deviation, double lower, double upper)
    {
        var model = Load($"{form}-v4.zip");
        var posterior = model.Posterior();
        var row = new Examples([[1, 0, 1, .. new float[posterior.FeatureCount - 3]]], [0f], isBinary: form == "groups") { Groups = [7], Exposures = [0.01f] };
        var prediction = posterior.Predict(row.Row(0));
        Close.Within(
            [score, score, deviation, lower, upper],
            [Scores.Of(model, row).Score[0], prediction.Score, prediction.ScoreStandardDeviation, prediction.Lower, prediction.Upper],
            1e-3);

        var updated = new MLContext(0).Model.Update(model, row.View()).Posterior();
        Assert.Equal(posterior.RowsSeen + 1, updated.RowsSeen);
        Assert.Equal(score, updated.Predict(row.Row(0)).Score, deviation);
    }

    [Theory]
    [InlineData("gam", 2.247007, 0.6431608, 1.078981, 3.415055)]
    [InlineData("spread", 3.533401, 0.623005, 0.560179, 6.087679)]
    [InlineData("guided", 1.585259, 0.1951339, 0.7797642, 0.8705946)]
    [InlineData("memories", -0.7407216, 0.134227, -2.06784, 0.5862227)]
    [InlineData("wide", 0.09107062, 0.709258, 0.2543481, 0.7786293)]
    public void AVersionFiveModelScoresAnswersAndUpdates(string form, double score, double deviation, double lower, double upper)
    {
        var model = Load($"{form}-v5.zip");
        var posterior = model.Posterior();
        var row = new Examples([[1, 0, 1, .. new float[posterior.FeatureCount - 3]]], [form is "guided" or "wide" ? 1 : (float)score], isBinary: form is "guided" or "wide");
        var prediction = posterior.Predict(row.Row(0));
        Close.Within(
            [score, score, deviation, lower, upper],
            [Scores.Of(model, row).Score[0], prediction.Score, prediction.ScoreStandardDeviation, prediction.Lower, prediction.Upper],
            2e-3);

        var updated = new MLContext(0).Model.Update(model, row.View(), learnsForgetting: form == "memories").Posterior();
        Assert.Equal(posterior.RowsSeen + 1, updated.RowsSeen);
        Assert.Equal(score, updated.Predict(row.Row(0)).Score, deviation);
    }

    [Fact]
    public void AVersionFiveModelKeepsItsTermsStepMemoriesAndParticles()
    {
        Assert.Equal(["Slot 0", "Slot 0 × Slot 2", "Slot 1", "Slot 3 to Slot 6", "Slot 2"], Load("gam-v5.zip").Effects().Terms.Select(term => term.Name));

        var served = Load("spread-v5.zip").Transform(new Examples([[1f, 0, 1, 0, 0, 0, 0]], [0f], isBinary: false).View());
        Assert.Equal(6.087679, served.GetColumn<float>("PredictionUpper").Single(), 2e-3);

        var bank = ChainParts.Of(Load("memories-v5.zip")).Payloads.Memories!;
        Assert.Equal(103.6994, bank.RowsHeld[bank.Leader], 1e-3);
        Assert.All(bank.States, state => Assert.Equal(1000, state.RowsSeen));

        var guided = Load("guided-v5.zip");
        Assert.Equal((2880, 2867), (guided.Summary().ParticleCount, (int)guided.Summary().EffectiveSampleSize!));
        Assert.Equal(ParticleSchedule.Guided, ChainParts.Of(guided).Payloads.Recipe!.Particles.Schedule);
        Assert.NotNull(guided.Posterior().State.Moments);
    }

    [Theory]
    [InlineData("signs", 1.206574, 0.1133585, -1.53388, 3.947204)]
    [InlineData("monotone", 2.019115, 0.1644694, -0.2409489, 4.39554)]
    [InlineData("multipliers", 33.24382, 2.526915, 7, 75)]
    public void AVersionSixModelScoresAnswersAndUpdates(string form, double score, double deviation, double lower, double upper)
    {
        var model = Load($"{form}-v6.zip");
        var row = new Examples([[1f, 0, 1]], [MathF.Round((float)score)], isBinary: false) { Exposures = [1] };
        var prediction = model.Posterior().Predict(row.Row(0));
        Close.Within(
            [score, score, deviation, lower, upper],
            [Scores.Of(model, row).Score[0], prediction.Score, prediction.ScoreStandardDeviation, prediction.Lower, prediction.Upper],
            2e-3);

        var updated = new MLContext(0).Model.Update(model, row.View());
        Assert.Equal(score, Scores.Of(updated, row).Score[0], deviation);
        Assert.Equal(form == "multipliers" ? [] : [1, -1], updated.Posterior().State.MonotoneSlots.Signs.Values);
        Assert.Equal(form == "multipliers" ? 0.41778 : 0, updated.Posterior().State.Tuning.Overdispersion, 1e-5);
    }

    [Fact]
    public void AVersionSixMulticlassAdditiveModelScoresAnswersAndUpdates()
    {
        var (model, row) = (Load("classes-v6.zip"), new Examples([[1f, 0, 1]], [1f], isBinary: false));
        Close.Within(
            [0.2876938, 0.2201517, 0.3662264, 0.6303178, 0.5483785, 0.7053778, 0.08198838, 0.05476116, 0.1210198],
            model.Posterior().PredictClasses(row.Row(0)).SelectMany(chance => new[] { chance.Probability, chance.Lower, chance.Upper }),
            1e-4);
        Assert.Equal(0.6303178, model.ScoresOn(row)[0][1], 1e-5);
        Assert.Equal(0.6303178, new MLContext(0).Model.Update(model, row.Keyed()).ScoresOn(row)[0][1], 0.02);
    }

    internal static string PathOf(string fixture) => Path.Combine(Repository.Root, "tests", "Microsoft.ML.Pfso.Tests", "Storage", "Fixtures", fixture);

    private static ITransformer Load(string fixture) => new MLContext().Model.Load(PathOf(fixture), out _);
}
