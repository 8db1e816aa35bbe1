namespace Microsoft.ML.Pfso;

/// <summary>A belief under the squared loss, whose noise is learnt.</summary>
internal sealed class OnlineRegression(double[] firstVariances, bool mayWiden) : OnlineBelief(firstVariances, mayWiden)
{
    // The noise is revised until it changes by less than this share. A belief that fades in place is rebuilt often, so
    // it stops at the second over the root of its freedom, which is under the noise's standard error.
    private const double NoiseTolerance = 1e-3;
    private const double FadingNoiseTolerance = 0.5;

    public override Likelihood Likelihood => Likelihood.Regression;

    protected override bool HasUnit => Columns.HasVaried(Width);

    public override bool Learn(ReadOnlySpan<float> features, float label, double weight)
    {
        var (score, variance) = Project(features);
        AddLabel(label, weight);
        return Math.Abs(label - score) > Tracker.Surprise * Math.Sqrt(variance + (Noise * Noise));
    }

    /// <summary>A batch's trial for one row: is its label likelier as predicted than as a mistake's?</summary>
    public override bool IsBorneOut(ReadOnlySpan<float> features, float label)
    {
        static double Cost(double gap, double variance) => ((gap * gap / variance) + Math.Log(variance)) / 2;
        var (score, variance) = Project(features);
        var asPredicted = Cost(label - score, variance + (Noise * Noise));
        return asPredicted <= Cost(label - Rows.Centres[^1], Units[^1] * Units[^1]) + OutlierVerdict.PriceOfMistake;
    }

    public override UncertainPrediction Predict(double score, double variance, double noise, double critical)
    {
        var half = critical * double.Hypot(Math.Sqrt(variance), noise);
        return new UncertainPrediction { Lower = score - half, Upper = score + half };
    }

    public override LabelSummary Labels()
    {
        var (mean, deviation) = (Columns.Mean(Width), Columns.Deviation(Width));
        LabelPoint At(double value) =>
            new((float)Math.Clamp(value, float.MinValue, float.MaxValue), Columns.Weight / 2, 0);
        return LabelSummary.Pool(new LabelSummary([At(mean - deviation), At(mean + deviation)]));
    }

    public override Tuning Tuning()
    {
        var noise = Noise / Units[^1];
        return new(
            Rows.Centres[^1], Units[^1], 2 * noise * noise, noise, Balance: 1, LossShape.Quadratic, HasLink: false);
    }

    protected override (float Centre, double Unit) LabelUnits()
    {
        var centre = (float)Columns.Mean(Width);
        return (centre, Scaling.UnitOf(centre, Scaling.Narrow(Columns.Deviation(Width))));
    }

    protected override bool Revise() => ReviseNoise() || WidenEach();

    /// <summary>Takes the noise from the residuals, and says whether that changed it.</summary>
    private bool ReviseNoise()
    {
        var edf = 0.0;
        for (var i = 0; i <= Width; i++)
        {
            edf += Edf(i);
        }

        // Labels that have not varied yet show no noise, but only because there have been too few of them.
        Freedom = Columns.HasVaried(Width) ? Math.Max(Columns.Weight - edf, 0) : 0;
        if (Freedom < NoiseSums.LeastFreedom)
        {
            return false;
        }

        var squares = Math.Max(Rows.SquaredResiduals(Mean), 0);
        var noise = Math.Max(Math.Sqrt(squares / Freedom), NoiseSums.LeastNoise * Units[Width]);
        var tolerance = Math.Max(NoiseTolerance, FadesInPlace ? FadingNoiseTolerance / Math.Sqrt(Freedom) : 0);
        var hasChanged = Math.Abs(noise - Noise) > tolerance * Noise;
        Noise = hasChanged ? noise : Noise;
        return hasChanged;
    }
}
