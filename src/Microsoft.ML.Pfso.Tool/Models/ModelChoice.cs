namespace Microsoft.ML.Pfso.Tool;

/// <summary>A fitted pipeline, how it was made, and why in that way.</summary>
internal sealed record Fit(Recipe Recipe, ITransformer Model, string Reason)
{
    /// <summary>How its recipe did on test rows, if choosing it took a test.</summary>
    public Evaluation? Test { get; init; }

    public double? Loss => Recipe.Ml.Model.GetTrainingSummary(Model).HeldOutLoss;
}

/// <summary>Picks the trainer for a table. Where that is not plain, the held-out loss decides.</summary>
internal sealed class ModelChoice(MLContext ml, Table table, HeldOutTrial trial, Progress progress)
{
    // With more slots than about this, an additive model's covariance is diagonal and its bands are unreliable.
    private const int MostSlotsForCurves = 600;

    // The simpler of two models is kept unless its held-out loss is higher by this share.
    private const double Allowance = 0.02;

    public Fit Run()
    {
        var features = table.Schema.Features;
        var hasText = features.Any(field => field.Kind == FieldKind.Text);
        var curves = new Recipe(ml, table.Schema, IsLinear: false);
        if (!hasText && features.Sum(field => Math.Max(field.Levels.Length, 1)) <= MostSlotsForCurves)
        {
            return FitCurves(curves, "for a table, whose effects may be curved");
        }

        var width = hasText ? "for free text" : "for many levels or columns";
        var lines = Fit(curves with { IsLinear = true }, width);
        if (features.All(field => field.HoldsWords))
        {
            return lines;
        }

        var curved = FitCurves(curves, "since curves do clearly better than lines on held-out rows");
        return IsAsGood(lines.Loss, curved.Loss)
            ? lines with { Reason = $"{width}, where curves do not do clearly better on held-out rows" }
            : curved;
    }

    private static string WordsFor(Trend trend) => trend switch
    {
        Trend.Line => "a line, which carries on for as long again",
        Trend.SteppedLine => "a line with steps, which carries on from the last for as long again",
        Trend.Steps => "a run of steps, which stays level past the last date",
        _ => "a curve, which stays level past the last date",
    };

    private static bool IsAsGood(double? simple, double? rich) => !(simple > (1 + Allowance) * rich);

    /// <summary>A curve is flat beyond its rows. So a trend is a line if that does as well.</summary>
    private Fit FitCurves(Recipe curves, string reason)
    {
        if (!table.Schema.Features.Any(field => field.Kind == FieldKind.Date))
        {
            return Fit(curves, reason);
        }

        Fit With(Trend trend) => Fit(curves with { Trend = trend }, $"{reason}; the trend is {WordsFor(trend)}");

        var tests = trial.IsForecast ? BestForecasts(curves) : [];
        return tests.Count == 0
            ? Simplest([With(Trend.Line), With(Trend.Curve)])
            : Simplest(tests.ConvertAll(own => With(own.Trend) with { Test = own.Test }));
    }

    /// <summary>
    /// The trends that forecast about as well as any, the simplest first, or none if the rows are too few. A change of
    /// level among the test rows defeats them all alike, so a line is always tried with steps too.
    /// </summary>
    private List<(Trend Trend, Evaluation Test)> BestForecasts(Recipe curves)
    {
        List<(Trend Trend, Evaluation Test)> tests =
        [
            .. from trend in new[] { Trend.Line, Trend.SteppedLine, Trend.Steps }
               let test = trial.Run(curves with { Trend = trend })
               where test is not null
               select (trend, test),
        ];

        var least = tests.Min(own => own.Test.Loss?.Value);
        var best = tests.Where(own => IsAsGood(own.Test.Loss?.Value, least)).Select(own => own.Trend).ToList();
        return tests.FindAll(own =>
            best.Contains(own.Trend) || (own.Trend == Trend.SteppedLine && best.Contains(Trend.Line)));
    }

    private static Fit Simplest(List<Fit> fits) => fits.First(fit => IsAsGood(fit.Loss, fits.Min(own => own.Loss)));

    private Fit Fit(Recipe recipe, string reason)
    {
        var rows = progress.Count($"Fitting {recipe.TrainerName}", table.Examples, table.Count);
        return new Fit(recipe, recipe.Fit(rows, table.Sample), reason);
    }
}
