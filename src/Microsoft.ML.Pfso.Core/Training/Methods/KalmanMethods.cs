namespace Microsoft.ML.Pfso;

/// <summary>A least-squares method of the paper's, as a trainer.</summary>
internal abstract class LeastSquaresMethod(string name) : RowFilterMethod(name, MostKalmanFeatures)
{
    private const int MostKalmanFeatures = 1024;
}

internal sealed class KfMethod() : LeastSquaresMethod("KfIpm")
{
    /// <summary>The pilot weighs by exp(-loss / λ) and the Kalman filter by exp(-loss / 2λ), hence the half.</summary>
    protected override RowFilter Create(Gaussian start, Objective objective, Briefing briefing) =>
        new ExtendedKalman(ParametricModel.Linear, start, objective.Temperature / 2);
}

internal sealed class AdalineMethod() : LeastSquaresMethod("Adaline")
{
    public override bool HasPosterior => false;

    protected override RowFilter Create(Gaussian start, Objective objective, Briefing briefing) =>
        new Adaline(ParametricModel.Linear, start.Mean);
}

/// <summary>
/// Least squares between a sigmoid and labels of 0 and 1. Its prior is learnt under the logistic loss.
/// </summary>
internal abstract class SigmoidMethod(string name) : LeastSquaresMethod(name)
{
    /// <summary>The largest variance that a label of 0 or 1 can have, and the paper's λ.</summary>
    protected const double LabelVariance = 0.25;

    // Added to the weight of each class, so that the base rate of one that has no rows is above 0.
    private const double PriorClassWeight = 0.5;

    public override Loss PilotLoss(Loss own) => Losses.Logistic;

    public override Objective AuditedBy(Objective pilots) =>
        new(Losses.LeastQuadratic, Likelihood.Binary) { Temperature = 2 * LabelVariance };

    public override Estimate Run(Briefing briefing) => base.Run(briefing) with { IsLogit = false };

    protected override double Target(Objective objective, float label) => label > 0 ? 1 : 0;

    /// <summary>
    /// The bias starts at the base rate. With a rare class, the weights would pick up more noise while it fell than
    /// later rows can take out.
    /// </summary>
    protected override Gaussian StartFor(Briefing briefing)
    {
        var start = base.StartFor(briefing);
        if (!briefing.IsFromNothing)
        {
            return start;
        }

        var classes = briefing.Labels.Points;
        var odds = (classes[1].Weight + PriorClassWeight) / (classes[0].Weight + PriorClassWeight);
        return start.WithMean([.. start.Mean[..^1], Math.Log(odds)]);
    }
}

internal sealed class EkfMethod() : SigmoidMethod("EkfIpm")
{
    protected override RowFilter Create(Gaussian start, Objective objective, Briefing briefing) =>
        new ExtendedKalman(ParametricModel.Sigmoid, start, LabelVariance);
}

internal sealed class UkfMethod() : SigmoidMethod("UkfIpm")
{
    protected override RowFilter Create(Gaussian start, Objective objective, Briefing briefing) =>
        new UnscentedKalman(ParametricModel.Sigmoid, start, LabelVariance);
}

/// <summary>
/// Its steps never shrink, so they are sized as 1/√rows, which is best for a constant step, and averaged.
/// </summary>
internal sealed class IpmMethod() : SigmoidMethod("Ipm")
{
    public override bool HasPosterior => false;

    protected override RowFilter Create(Gaussian start, Objective objective, Briefing briefing)
    {
        var weight = briefing.Labels.Weight;
        var variance = Math.Pow(briefing.Pilot.Belief.Prior.MeanWidth, 2);
        var stiffness = LabelVariance / variance * Math.Sqrt(1 + (weight / start.Size));
        return new LateAverage(new Proximal(ParametricModel.Sigmoid, start.Mean, stiffness), start.Mean, weight / 2);
    }
}
