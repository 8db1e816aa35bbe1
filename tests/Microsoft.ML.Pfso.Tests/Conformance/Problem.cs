namespace Microsoft.ML.Pfso.Tests;

/// <summary>A small problem with known weights, in the task of a named trainer.</summary>
internal sealed class Problem(string trainer, int count = 600)
{
    public static double[] Truth { get; } = [1.5, -1, 0.5, 0.3];

    public Examples Train { get; } = Simulated.Rows(Truth, count, 1, Trainers.IsBinary(trainer));

    public Examples Test { get; } = Simulated.Rows(Truth, 1000, 2, Trainers.IsBinary(trainer));

    public PfsoTrainerOptions Options { get; } = Trainers.Options(trainer);

    /// <summary>The held-out loss of the true weights.</summary>
    public double BestLoss
    {
        get
        {
            float[] scores = [.. Enumerable.Range(0, Test.Count).Select(i => (float)Simulated.Score(Truth, Test.Row(i)))];
            var ideal = new Scores(Test.Y, scores, [.. scores.Select(score => 1 / (1 + MathF.Exp(-score)))], []);
            return Test.IsBinary ? ideal.LogLoss : ideal.Rmse;
        }
    }

    public ITransformer Fit(Examples rows) => Trainers.Fit(Options, rows);

    /// <summary>Fits, and returns what was logged too.</summary>
    public (ITransformer Model, string Log) FitAndListen(Examples rows)
    {
        var (ml, log) = (new MLContext(0), new List<string>());
        ml.Log += (_, message) => log.Add($"{message.Kind}: {message.RawMessage}");
        return (Trainers.Create(rows.Weights is null ? Options : Options with { ExampleWeightColumnName = "Weight" }, ml).Fit(rows.View()), string.Join('\n', log));
    }

    /// <summary>Asserts that a model is nearly as good as the true weights, on held-out rows changed as the training rows were.</summary>
    public void AssertGood(ITransformer model, Examples? test = null) => Close.AtMost(1.04, model.LossOn(test ?? Test) / BestLoss);

    public ITransformer AssertGoodAfter(Func<float[], int, float[]> change)
    {
        var model = Fit(Train.Map(change));
        AssertGood(model, Test.Map(change));
        return model;
    }
}
