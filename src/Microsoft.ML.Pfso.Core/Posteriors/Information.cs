namespace Microsoft.ML.Pfso;

/// <summary>How much some rows can teach, beside how much a model must learn from them.</summary>
/// <param name="Rows">The rows' weight, less what rare classes, rare events or groups take from it.</param>
/// <param name="Weights">The weights to learn. A curve counts as one more beside its line.</param>
internal readonly record struct Information(double Rows, double Weights)
{
    // With fewer rows than this to a choice, leave-one-out scores flatter a fit.
    private const double FewRowsPerChoice = 10;

    // With fewer than this, the prior decides too much of a weight for its interval to hold.
    private const double LeastRowsForErrors = 4;
    private const double HarmlessWeights = 5;

    // Curves take this many more rows' worth than their number shows.
    private const double WeightsForAnyCurves = 15;

    // Rows of one group flatter each other's scores by about two parts in this many, at most.
    private const double ManyRowsPerChoiceInGroups = 100;

    /// <summary>How many rows were worth one, for being in groups.</summary>
    public double DesignEffect { get; private init; } = 1;

    public bool AreGroupsFew => Rows < ManyRowsPerChoiceInGroups * Weights;

    /// <summary>What the rows are worth for a feature that varies freely within groups.</summary>
    public Information WithinGroups => new(Rows * DesignEffect, Weights);

    public bool AreRowsFew => Rows < FewRowsPerChoice * Weights;

    public bool CanFixWeights => Rows >= LeastRowsForErrors * (Weights - HarmlessWeights);

    /// <param name="labels">The labels.</param>
    /// <param name="hasClasses">Whether they are classes.</param>
    /// <param name="hasLink">Whether they are counts or amounts, whose zeros say little.</param>
    /// <param name="width">The number of features; see <see cref="Category.ChoicesIn"/>.</param>
    /// <param name="isAdditive">Whether the model has curves and pairs.</param>
    public static Information Of(LabelSummary labels, bool hasClasses, bool hasLink, int width, bool isAdditive)
    {
        var weight = labels.Weight;
        var (sameClass, positive) = (0.0, 0.0);
        foreach (var point in labels.Points)
        {
            sameClass += Math.Pow(point.Weight / weight, 2);
            positive += point.Label > 0 ? point.Weight : 0;
        }

        var ofValues = hasLink ? Math.Min(weight, 4 * positive) : weight;
        var rows = hasClasses ? 2 * (1 - sameClass) * weight : ofValues;
        var scores = hasClasses ? labels.Points.Length - 1.0 : 1;
        return new Information(rows, scores * (isAdditive ? (2.0 * width) + WeightsForAnyCurves : width));
    }

    public Information InGroups(double designEffect) =>
        new(Rows / designEffect, Weights) { DesignEffect = designEffect };
}
