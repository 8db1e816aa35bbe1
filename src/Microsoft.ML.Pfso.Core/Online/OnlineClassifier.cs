namespace Microsoft.ML.Pfso;

/// <summary>A belief under the logistic loss. A class is 1 or -1.</summary>
internal sealed class OnlineClassifier : OnlineBelief
{
    // All the priors are widened when the weights' mean square is this many times what they expect.
    private const double LeastOutgrowth = 1.1;

    private readonly RecentSites _sites;

    public OnlineClassifier(double[] firstVariances, bool mayWiden, double memory)
        : base(firstVariances, mayWiden) => _sites = new RecentSites(this, memory);

    public override Likelihood Likelihood => Likelihood.Binary;

    public override bool Learn(ReadOnlySpan<float> features, float label, double weight)
    {
        _sites.Learn(features, label, weight);
        return false;
    }

    /// <summary>Half of all mistakes have the class that is predicted, so one class can bear nothing out.</summary>
    public override bool IsBorneOut(ReadOnlySpan<float> features, float label) => false;

    public override UncertainPrediction Predict(double score, double variance, double noise, double critical) => new()
    {
        Probability = FastMath.Sigmoid(score * LogisticSite.Moderation(variance)),
        Lower = FastMath.Sigmoid(score - (critical * Math.Sqrt(variance))),
        Upper = FastMath.Sigmoid(score + (critical * Math.Sqrt(variance))),
    };

    public override LabelSummary Labels() =>
        Likelihood.LabelsOf(Columns.Weight, Columns.Weight * Math.Max(1 + Columns.Mean(Width), 0) / 2);

    public override Tuning Tuning() => Likelihood.Tune(Losses.Logistic, Labels()).Tuning;

    public override void Clear()
    {
        base.Clear();
        _sites.Clear();
    }

    public override void Fade(double kept)
    {
        base.Fade(kept);
        _sites.Fade(kept);
    }

    protected override bool Revise() => WidenEach() || WidenAll();

    /// <summary>
    /// Classes that are nearly separable say little of the weights' size, so together they can outgrow a prior that
    /// none contradicts. True if they have.
    /// </summary>
    private bool WidenAll()
    {
        var meanSquare = 0.0;
        for (var j = 0; j < Width; j++)
        {
            meanSquare += Math.Pow(Mean[j] / WeightUnit(j), 2) / PriorVariances[j] / Width;
        }

        if (!MayWiden || !(meanSquare > LeastOutgrowth))
        {
            return false;
        }

        for (var j = 0; j <= Width; j++)
        {
            PriorVariances[j] = Prior.ToVariance(PriorVariances[j] * meanSquare);
        }

        return true;
    }
}
