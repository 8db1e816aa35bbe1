namespace Microsoft.ML.Pfso.Tests;

/// <summary>Ten-fold results on real data, with default options, raw features and rows in file order.</summary>
public class AccuracyTests
{
    private static readonly string[] ParticleTrainers = ["KsPfso", "RpPfso"];

    [SkippableTheory]
    [InlineData("haberman", 0.27, 5)]
    [InlineData("iris", 0.0533, 5)]
    [InlineData("banknote", 0.0233, 5)]
    [InlineData("pima", 0.245, 5)]
    [InlineData("htru2", 0.023, 1)]
    [InlineData("skin", 0.083, 1)]
    public void ParticleTrainersReachTheTargetError(string set, double target, int seeds)
    {
        var rows = RealData.Load(set);
        Assert.All(ParticleTrainers, trainer => Close.AtMost(target, Error(rows, ml => Trainers.Create(trainer, ml: ml), seeds)));
    }

    [SkippableTheory]
    [InlineData("wdbc")]
    [InlineData("german_numeric")]
    [InlineData("spambase")]
    public void ParticleTrainersKeepUpWithLbfgsOnWiderData(string set)
    {
        var rows = RealData.Load(set);
        var peer = Error(rows, ml => Peers.Lbfgs(ml));
        Assert.All(ParticleTrainers, trainer => Close.AtMost(peer + 0.015, Error(rows, ml => Trainers.Create(trainer, ml: ml))));
    }

    [SkippableTheory]
    [InlineData("Adaline", 0.0899, 0.3943, 0.3490)]
    [InlineData("Ipm", 0.0514, 0.0255, 0.3490)]
    [InlineData("KfIpm", 0.0514, 0.0445, 0.3490)]
    [InlineData("EkfIpm", 0.0514, 0.0445, 0.3490)]
    [InlineData("UkfIpm", 0.0514, 0.0452, 0.3490)]
    public void BaselinesDoAsWellAsInThePaper(string trainer, double htru2, double banknote, double pima)
    {
        foreach (var (set, target) in new[] { ("htru2", htru2), ("banknote", banknote), ("pima", pima) })
        {
            Close.AtMost(target, Error(RealData.Load(set), ml => Trainers.Create(trainer, ml: ml)));
        }
    }

    [SkippableTheory]
    [InlineData("skin", 1.005)]
    [InlineData("htru2", 1.005)]
    [InlineData("magic", 1.005)]
    [InlineData("spambase", 1.01)]
    [InlineData("adult", 1.01)]
    public void RbPfsoMatchesLbfgs(string set, double ratio)
    {
        var rows = RealData.Load(set);
        double RatioAt(int seed) =>
            Scores.CrossValidate(rows, ml => Trainers.Create("RbPfso"), seed, folds: 3).LogLoss / Scores.CrossValidate(rows, ml => Peers.Lbfgs(ml), seed, folds: 3).LogLoss;

        // In a small table, the folds that a few extreme rows fall in can decide one run.
        var ratios = Enumerable.Range(0, rows.Count < 10_000 ? 9 : 1).Select(RatioAt).Order().ToArray();
        Close.AtMost(ratio, ratios[ratios.Length / 2]);
    }

    /// <summary>The accuracy report runs this on every set; these are the quick ones where the prior matters most.</summary>
    [SkippableTheory]
    [InlineData("iris")]
    [InlineData("heart_statlog")]
    [InlineData("wdbc")]
    public void RbPfsoKeepsUpWithTunedLbfgs(string set)
    {
        var rows = RealData.Load(set);
        Close.AtMost(1.1, Scores.CrossValidate(rows, ml => Trainers.Create("RbPfso")).LogLoss / Scores.CrossValidate(rows, Peers.TunedLbfgs).LogLoss);
    }

    [SkippableTheory]
    [InlineData("yelp")]
    [InlineData("wikipedia")]
    public void RbPfsoRanksTextAsWellAsSdca(string set)
    {
        var rows = RealData.Load(set);
        double Auc(Func<MLContext, IEstimator<ITransformer>> trainer) => Enumerable.Range(0, 2)
            .SelectMany(seed => rows.Folds(10, seed).Take(rows.Count < 500 ? 10 : 3).Select(fold => Scores.Of(trainer(new MLContext(seed)).Fit(fold.Train.View()), fold.Test).Auc)).Average();
        var sdca = Auc(ml => ml.BinaryClassification.Trainers.SdcaLogisticRegression(new ML.Trainers.SdcaLogisticRegressionBinaryTrainer.Options { NumberOfThreads = 1 }));
        Close.AtMost(0.01, sdca - Auc(ml => ml.BinaryClassification.Trainers.RbPfso()));
    }

    private static double Error(Examples rows, Func<MLContext, IEstimator<ITransformer>> trainer, int seeds = 1) =>
        Enumerable.Range(0, seeds).Average(seed => Scores.CrossValidate(rows, trainer, seed).Error);
}
