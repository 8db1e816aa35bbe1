namespace Microsoft.ML.Pfso.Report;

/// <summary>A mean over some rows, with its standard error.</summary>
internal readonly record struct Average(double Value, double Error)
{
    public static Average Of(IReadOnlyList<Prediction> rows, Func<Prediction, double> value)
    {
        var mean = rows.Mean(value);
        var squares = rows.Sum(row => Math.Pow(row.Weight * (value(row) - mean), 2));
        return new Average(mean, Math.Sqrt(squares) / rows.Sum(row => (double)row.Weight));
    }
}

/// <summary>How a model did on rows that it had not seen.</summary>
internal sealed record Evaluation
{
    private const int LeastRowsInBin = 10;
    private const int FewRows = 50;

    // A gap is worth a warning if it is this many standard errors, and large enough to matter.
    private const double ClearErrors = 3;
    private const double LeastCoverageGap = 0.05;
    private const double LeastLossRatio = 1.25;

    private readonly FittedModel _model;

    // In rising order of their means.
    private readonly Prediction[] _rows;

    private Evaluation(FittedModel model, IEnumerable<Prediction> rows) =>
        (_model, _rows) = (model, [.. rows.OrderBy(row => row.Mean)]);

    public int Count => _rows.Length;

    /// <summary>The rows with no known label, no score or no weight.</summary>
    public int Skipped { get; private init; }

    /// <summary>Where the rows came from, if the reader should know.</summary>
    public string Origin { get; init; } = "";

    /// <summary>What a sentence calls them.</summary>
    public string RowsName { get; init; } = "the test rows";

    /// <summary>The loss that the fit expected on new rows.</summary>
    public double? ExpectedLoss => _model.Summary.HeldOutLoss;

    /// <summary>The loss and the coverage in a sentence, or nothing if the loss is not known.</summary>
    public string Verdict
    {
        get
        {
            var held = HasCoverage
                ? $", and the {FittedModel.LevelName} intervals hold {Phrase.Percent(Coverage)} of the labels"
                : "";
            return Loss is { } loss ? $"On {RowsName}, that loss is {Phrase.Figure(loss.Value, 4)}{held}." : "";
        }
    }

    public bool HasFewRows => Count < FewRows;

    public Metric[] Metrics => _model.HasOwnUnits ? [] : Report.Metrics.Of(_model.Task, _rows);

    /// <summary>Whether the intervals are for labels, which a row can fall inside of.</summary>
    public bool HasCoverage =>
        _model.Task is LearningTask.Regression or LearningTask.Counts && !float.IsNaN(_rows[0].Lower);

    public double Coverage => CoverageOf(_rows);

    /// <summary>The loss that the summary reports, on these rows. Null where the model cannot say what it is.</summary>
    public Average? Loss => (_model.Task, _model.Loss) switch
    {
        (LearningTask.Binary or LearningTask.Multiclass, _) =>
            Average.Of(_rows, row => Report.Metrics.LogLoss([row]).Value),
        (LearningTask.Regression, { } loss) when loss != Losses.Huber =>
            Average.Of(_rows, row => loss.Evaluate(row.Score, row.Label)),
        (LearningTask.Counts, { } loss) => Average.Of(
            Array.ConvertAll(_rows, row => row with { Weight = row.Weight * row.Exposure }),
            row => loss.Evaluate(Math.Log(row.Mean / row.Exposure), row.Label / row.Exposure)),
        _ => null,
    };

    /// <summary>Null if no row has both a known label and a score.</summary>
    public static Evaluation? Of(FittedModel model, IDataView heldOutRows)
    {
        var featurised = model.Featurise(heldOutRows);
        var classOf = HeldOutLabel.ClassesIn(featurised.Schema, model);
        var all = Predictor.For(model).Run(featurised).Select(row => row with { Label = classOf(row.Label) }).ToList();
        var usable = all.FindAll(row =>
            float.IsFinite(row.Label + row.Mean + row.Weight) && row is { Weight: > 0, Exposure: > 0 });
        return usable.Count == 0 ? null : new Evaluation(model, usable) { Skipped = all.Count - usable.Count };
    }

    public static double CoverageOf(IEnumerable<Prediction> rows) => rows.Mean(row => row.IsCovered ? 1 : 0);

    /// <summary>The rows in bins of equal size, by rising prediction. Fewer rows make fewer bins.</summary>
    public Prediction[][] Bins(int most)
    {
        var count = Math.Clamp(Count / LeastRowsInBin, 1, most);
        int Start(int bin) => (int)((long)bin * Count / count);

        // Rows that tie stay together, or the order of the file would show as miscalibration.
        int[] starts = [.. Enumerable.Range(0, count).Select(bin => FirstTiedWith(Start(bin))).Distinct(), Count];
        return [.. starts.Zip(starts.Skip(1), (from, to) => _rows[from..to])];
    }

    public IEnumerable<string> Warnings()
    {
        if (Loss is { } loss && ExpectedLoss is > 0 and var reported
            && loss.Value > Math.Max(LeastLossRatio * reported, reported + (ClearErrors * loss.Error)))
        {
            yield return $"On {RowsName}, the {FitWords.LossName(_model)} is {Phrase.Figure(loss.Value, 4)}, which is "
                + $"clearly worse than the {Phrase.Figure(reported, 4)} that the fit expected. Those rows may be "
                + "unlike the training rows, or the training rows may be too like each other.";
        }

        var error = Math.Sqrt(FittedModel.Level * (1 - FittedModel.Level) / Count);
        if (HasCoverage && Coverage < FittedModel.Level - Math.Max(LeastCoverageGap, ClearErrors * error))
        {
            yield return $"On {RowsName}, the {FittedModel.LevelName} intervals hold only {Phrase.Percent(Coverage)} "
                + "of the labels, so they are too narrow for such rows.";
        }
    }

    private int FirstTiedWith(int row) => Array.FindLastIndex(_rows, row, own => own.Mean < _rows[row].Mean) + 1;
}
