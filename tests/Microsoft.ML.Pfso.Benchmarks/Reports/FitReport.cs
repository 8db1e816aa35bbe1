using Microsoft.ML.Data;
using ScottPlot;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>The whole Fit of RbPfso beside each stock linear trainer, with held-out log-loss.</summary>
internal static class FitReport
{
    private const double SlowMilliseconds = 4000;

    private static readonly string[] Names = ["RbPfso", "L-BFGS", "SDCA", "SGD", "Averaged perceptron"];

    public static void Run()
    {
        var results = new[] { "skin", "htru2", "magic", "generated", "spambase", "adult" }.Select(Measure).ToArray();
        Markdown.Header("Data", "Rows", "Features", "Read only (ms)", "RbPfso (ms)", "Fastest accurate stock trainer (ms)", "Time ratio", "Log-loss over L-BFGS");
        foreach (var (set, rows, width, read, fits) in results)
        {
            var peer = fits[1..].Where(fit => fit.LogLoss <= 1.01 * fits[1..].Min(other => other.LogLoss)).MinBy(fit => fit.Time)!;
            Markdown.Row(
                set, $"{rows:N0}", $"{width}", Markdown.Time(read), Markdown.Time(fits[0].Time), $"{peer.Name}, {Markdown.Time(peer.Time)}",
                $"{fits[0].Time / peer.Time:F2}", $"{fits[0].LogLoss / fits[1].LogLoss:F4}");
        }

        Markdown.Header(["Data", .. Names]);
        Array.ForEach(results, result => Markdown.Row([result.Set, .. result.Fits.Select(fit => $"{Markdown.Time(fit.Time)} ms, {fit.LogLoss:F4}")]));
        Draw(results);
    }

    public static Examples Generated(int count) => Simulated.Rows(Simulated.Weights(20, 1, 0.4), count, 1, correlation: 0.7);

    private static Result Measure(string set)
    {
        var (train, test) = (set == "generated" ? Generated(2_500_000) : DataSets.Load(set)).Folds(5, 0).First();
        var ml = new MLContext(0);
        var (data, stock) = (Timings.Cached(ml, train), ml.BinaryClassification.Trainers);

        // L-BFGS copies its rows itself. The others pass over them many times, and are quicker with the normalised rows cached.
        var normalise = ml.Transforms.NormalizeMeanVariance("Features");
        var cached = normalise.AppendCacheCheckpoint(ml);
        IEstimator<ITransformer>[] trainers =
        [
            stock.RbPfso(), normalise.Append(stock.LbfgsLogisticRegression()), cached.Append(stock.SdcaLogisticRegression()),
            cached.Append(stock.SgdCalibrated()), cached.Append(stock.AveragedPerceptron()),
        ];
        var models = new ITransformer[trainers.Length];
        var times = Timings.InTurn([.. trainers.Select((trainer, k) => new Action(() => models[k] = trainer.Fit(data)))], SlowMilliseconds);
        Fit[] fits = [.. Enumerable.Zip(Names, times, models).Select(fit =>
        {
            var (name, time, model) = fit;

            // The perceptron gives no probability, so it gets Platt's calibration for free.
            model = name == Names[^1] ? model.Append(ml.BinaryClassification.Calibrators.Platt().Fit(model.Transform(data))) : model;
            return new Fit(name, time, Scores.Of(model, test).LogLoss);
        })];
        return new Result(set, train.Count, train.Width, Timings.Median(() => Read(data)), fits);
    }

    private static void Read(IDataView data)
    {
        using var cursor = data.GetRowCursor([data.Schema["Features"], data.Schema["Label"]]);
        var (getFeatures, getLabel) = (cursor.GetGetter<VBuffer<float>>(data.Schema["Features"]), cursor.GetGetter<bool>(data.Schema["Label"]));
        var (features, label) = (default(VBuffer<float>), false);
        while (cursor.MoveNext())
        {
            getFeatures(ref features);
            getLabel(ref label);
        }
    }

    private static void Draw(Result[] results)
    {
        var figure = new Multiplot { Layout = new ScottPlot.MultiplotLayouts.Grid(2, 3) };
        figure.AddPlots(results.Length);
        foreach (var (index, result) in results.Index())
        {
            var plot = figure.GetPlot(index);
            var floor = plot.Add.VerticalLine(Math.Log10(result.Read), 1, Colors.Gray, LinePattern.Dashed);
            foreach (var (k, fit) in result.Fits.Index())
            {
                var marker = plot.Add.Marker(Math.Log10(fit.Time), fit.LogLoss, k == 0 ? MarkerShape.FilledDiamond : MarkerShape.FilledCircle, k == 0 ? 16 : 10);
                marker.LegendText = index == 0 ? fit.Name : "";
            }

            floor.LegendText = index == 0 ? "Reading the rows" : "";
            plot.Axes.Bottom.TickGenerator = new ScottPlot.TickGenerators.NumericAutomatic { IntegerTicksOnly = true, LabelFormatter = power => $"{Math.Pow(10, power):#,0.#}" };
            var (least, most) = (result.Fits.Min(fit => fit.LogLoss), result.Fits.Max(fit => fit.LogLoss));
            var span = Math.Max(most - least, 0.03 * least);
            plot.Axes.SetLimits(Math.Log10(result.Read) - 0.2, Math.Log10(result.Fits.Max(fit => fit.Time)) + 0.3, least - (0.15 * span), least + (1.15 * span));
            plot.Title(result.Set);
            plot.XLabel("Time of Fit (ms)");
            plot.YLabel("Held-out log-loss (nats)");
            plot.Legend.Alignment = Alignment.UpperLeft;
        }

        figure.SavePng(Path.Combine(Markdown.Folder, "log-loss-against-time.png"), 1200, 700);
    }

    private sealed record Fit(string Name, double Time, double LogLoss);

    private sealed record Result(string Set, int Rows, int Width, double Read, Fit[] Fits);
}
