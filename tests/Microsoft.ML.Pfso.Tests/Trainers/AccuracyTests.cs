namespace Microsoft.ML.Pfso.Tests;

/// <summary>Cross-validated results on real data, with default options, raw features and rows in file order.</summary>
public class AccuracyTests
{
    private static readonly string[] ParticleTrainers = ["KsPfso", "RpPfso"];

    [SkippableTheory]
    [InlineData("haberman", 0.27, 3)]
    [InlineData("iris", 0.0533, 3)]
    [InlineData("banknote", 0.0233, 1)]
    [InlineData("pima", 0.245, 2)]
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

    // Each figure is the log-loss of Peers.Lbfgs, from ML.NET 6.0.0, on the same three folds at one seed from 0 up.
    [SkippableTheory]
    [InlineData("skin", 1.005, new[] { 0.24630 })]
    [InlineData("htru2", 1.005, new[] { 0.075592 })]
    [InlineData("magic", 1.005, new[] { 0.45775 })]
    [InlineData("spambase", 1.01, new[] { 0.24620, 0.24537, 0.23090, 0.24583, 0.22823, 0.22726, 0.23824, 0.22709, 0.24712 })]
    [InlineData("adult", 1.01, new[] { 0.32024 })]
    public void RbPfsoMatchesLbfgs(string set, double ratio, double[] lbfgs)
    {
        var rows = RealData.Load(set);

        // In a small table, the folds that a few extreme rows fall in can decide one run.
        var ratios = lbfgs.Select((peer, seed) => Scores.CrossValidate(rows, ml => Trainers.Create("RbPfso"), seed, folds: 3).LogLoss / peer).Order().ToArray();
        Close.AtMost(ratio, ratios[ratios.Length / 2]);
    }

    // The accuracy report runs this on every set; these are the ones where the prior matters most.
    // Each figure is the log-loss on the same folds of Peers.Lbfgs, from ML.NET 6.0.0, on centred features with no L1. Its L2 was
    // the best of 0.001, 0.01, 0.1, 0.3, 1, 3, 10, 30 and 100 in five inner folds of seed 1.
    [SkippableTheory]
    [InlineData("iris", 0.067399)]
    [InlineData("heart_statlog", 0.38774)]
    [InlineData("wdbc", 0.076224)]
    public void RbPfsoKeepsUpWithTunedLbfgs(string set, double lbfgs) =>
        Close.AtMost(1.1, Scores.CrossValidate(RealData.Load(set), ml => Trainers.Create("RbPfso")).LogLoss / lbfgs);

    // Each figure is the AUC on the same folds of SdcaLogisticRegression, from ML.NET 6.0.0, on one thread.
    [SkippableTheory]
    [InlineData("yelp", 0.8831)]
    [InlineData("wikipedia", 0.7756)]
    public void RbPfsoRanksTextAsWellAsSdca(string set, double sdca)
    {
        var rows = RealData.Load(set);
        var folds = Enumerable.Range(0, 2).SelectMany(seed => (rows.Count < 500 ? rows.Folds(5, seed) : rows.Folds(10, seed).Take(3)).Select(fold => (seed, fold.Train, fold.Test)));
        Close.AtMost(0.01, sdca - folds.Average(fold => Scores.Of(Trainers.Create("RbPfso", ml: new MLContext(fold.seed)).Fit(fold.Train.View()), fold.Test).Auc));
    }

    private static double Error(Examples rows, Func<MLContext, IEstimator<ITransformer>> trainer, int seeds = 1) =>
        Enumerable.Range(0, seeds).Average(seed => Scores.CrossValidate(rows, trainer, seed, folds: rows.Count > 100_000 ? 2 : 10).Error);
}
