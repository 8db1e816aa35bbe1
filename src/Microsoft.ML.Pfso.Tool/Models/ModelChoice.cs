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

    private const string LineWords = "the trend is a line, which carries on for as long again";
    private const string CurveWords = "the trend is a curve, which stays level past the last date";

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

    private static bool IsAsGood(double? simple, double? rich) => !(simple > (1 + Allowance) * rich);

    /// <summary>
    /// A curve is flat beyond its rows. So a trend is a line if that does as well: for a series, in forecasts.
    /// </summary>
    private Fit FitCurves(Recipe curves, string reason)
    {
        if (!table.Schema.Features.Any(field => field.Kind == FieldKind.Date))
        {
            return Fit(curves, reason);
        }

        var line = curves with { Trend = trial.IsForecast ? Trend.SteppedLine : Trend.Line };
        curves = curves with { Trend = trial.IsForecast ? Trend.SteppedCurve : Trend.Curve };
        Fit WithLine() => Fit(line, $"{reason}; {LineWords}");
        Fit WithCurve() => Fit(curves, $"{reason}; {CurveWords}");
        if (trial.IsForecast && (trial.Run(line), trial.Run(curves)) is ({ } ofLine, { } ofCurve))
        {
            var isLine = IsAsGood(ofLine.Loss?.Value, ofCurve.Loss?.Value);
            return isLine
                ? WithoutNeedlessSteps(WithLine() with { Test = ofLine })
                : WithCurve() with { Test = ofCurve };
        }

        var (straight, curved) = (WithLine(), WithCurve());
        return IsAsGood(straight.Loss, curved.Loss) ? straight : curved;
    }

    /// <summary>Periods take some of the seasons, and the last one's share would stay in every forecast.</summary>
    private Fit WithoutNeedlessSteps(Fit stepped)
    {
        var plain = Fit(stepped.Recipe with { Trend = Trend.Line }, stepped.Reason);
        return IsAsGood(plain.Loss, stepped.Loss) ? plain : stepped;
    }

    private Fit Fit(Recipe recipe, string reason)
    {
        var rows = progress.Count($"Fitting {recipe.TrainerName}", table.Examples, table.Count);
        return new Fit(recipe, recipe.Fit(rows, table.Sample), reason);
    }
}
