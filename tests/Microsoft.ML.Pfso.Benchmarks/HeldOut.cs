using System.Diagnostics;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>A trainer's cross-validated loss on a table, and the median time of its fits.</summary>
/// <param name="Loss">Log-loss in nats, or RMSE.</param>
/// <param name="Milliseconds">The time of one fit.</param>
/// <param name="Model">The first fold's model.</param>
internal sealed record HeldOut(double Loss, double Milliseconds, ITransformer Model)
{
    /// <summary>For folds and trainers. Each release takes a new one, so that its figures are from folds that no work was tuned on.</summary>
    public const int Seed = 1200;

    private const int FoldCount = 5;
    private const int FewRows = 1000;

    /// <summary>Five folds, twice over for a small table.</summary>
    public static (Examples Train, Examples Test)[] FoldsOf(Examples rows) =>
        [.. Enumerable.Range(Seed, rows.Count < FewRows ? 2 : 1).SelectMany(seed => rows.Folds(FoldCount, seed))];

    public static HeldOut Of(Examples rows, Func<MLContext, IEstimator<ITransformer>> trainer) =>
        Of(rows, (_, cached) => trainer(new MLContext(Seed)).Fit(cached));

    /// <summary>The fit gets its rows both as they are and in ML.NET's cache.</summary>
    public static HeldOut Of(Examples rows, Func<Examples, IDataView, ITransformer> fit)
    {
        var results = FoldsOf(rows).Select(fold =>
        {
            var cached = Timings.Cached(new MLContext(0), fold.Train);
            var clock = Stopwatch.StartNew();
            var model = fit(fold.Train, cached);
            var time = clock.Elapsed.TotalMilliseconds;
            var scores = Scores.Of(model, fold.Test);
            return new HeldOut(rows.IsBinary ? scores.LogLoss : Math.Pow(scores.Rmse, 2), time, model);
        }).ToArray();

        var mean = results.Average(result => result.Loss);
        var middle = results.Select(result => result.Milliseconds).Order().ElementAt(results.Length / 2);
        return new HeldOut(rows.IsBinary ? mean : Math.Sqrt(mean), middle, results[0].Model);
    }
}
