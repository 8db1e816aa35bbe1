namespace Microsoft.ML.Pfso;

/// <summary>What makes a posterior's weights an additive model.</summary>
/// <param name="Design">The terms whose columns they weigh.</param>
/// <param name="Layout">Which of its components share a table, to be monotone.</param>
/// <param name="Plans">For each score, how finely the model that scores cuts each term.</param>
internal sealed record AdditiveModel(Design Design, MonotoneLayout Layout, StepPlan[] Plans)
{
    // A table that is monotone by itself is about twice as steep on each side as one that is centred.
    private const double MonotoneCellGain = 4;

    /// <summary>The largest of the plans' errors.</summary>
    public double StepError => Plans.Max(plan => plan.Error);

    /// <summary>The model with steps that suit some weights.</summary>
    /// <param name="design">The components.</param>
    /// <param name="monotone">Its constraints.</param>
    /// <param name="weights">In the score's units, column by column with one for each score, biases last.</param>
    /// <param name="noise">How closely one row fixes its score.</param>
    public static AdditiveModel For(Design design, MonotoneSlots monotone, double[] weights, double noise)
    {
        var layout = new MonotoneLayout(design, monotone);
        StepPlan PlanOf(double[] own)
        {
            var shapes = Shape.AllOf(design, own);
            return layout.IsEmpty
                ? StepPlan.For(shapes, noise)
                : StepPlan.For(new MonotoneTables(layout, shapes).Tables, noise, MonotoneCellGain);
        }

        return new AdditiveModel(design, layout, Array.ConvertAll(design.ByScore(weights), PlanOf));
    }

    /// <summary>Each score's steps, given weights as <see cref="For"/> takes them.</summary>
    public StepModel[] StepsUnder(double[] weights) =>
        [.. Design.ByScore(weights).Zip(Plans, (own, plan) => new StepModel(Design, own, plan.Parts, Layout))];
}
