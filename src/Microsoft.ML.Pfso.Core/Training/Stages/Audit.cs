using System.Numerics;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The last defence, against faults that nobody has thought of: the final weights are scored on all the fit's own rows,
/// beside the best constant and the weights that the fit started from. It trusts no site and no sufficient statistics.
/// </summary>
internal readonly record struct Audit(Excess OverConstant, Excess OverStart, LossSums Losses)
    : IAdditionOperators<Audit, Audit, Audit>
{
    // In multiply-adds, for the calls of a loss.
    private const long WorkPerRow = 50;

    public bool HasPassed => !OverConstant.IsBeyondChance && !OverStart.IsBeyondChance;

    public static Audit operator +(Audit a, Audit b) =>
        new(a.OverConstant + b.OverConstant, a.OverStart + b.OverStart, a.Losses + b.Losses);

    /// <param name="source">The rows.</param>
    /// <param name="sample">The first of them, which are in hand and projected.</param>
    /// <param name="objective">The cost.</param>
    /// <param name="fitted">The weights.</param>
    /// <param name="rivals">The labels of all the rows, and the weights that the fit started from, if any.</param>
    /// <param name="usersLoss">The loss to report.</param>
    public static Audit Of(
        RowSource source,
        RowBlock[] sample,
        Objective objective,
        double[] fitted,
        (LabelSummary Labels, double[]? Start) rivals,
        Loss usersLoss)
    {
        var likelihood = objective.Likelihood;
        var meter = likelihood.MeterFor(usersLoss, objective.Tuning, source.Reading.WeightsAreTallies);
        var biases = likelihood.BestBiases(objective, rivals.Labels);
        var weights = Gaussian.ToSingle(fitted);
        var start = rivals.Start is null ? null : Gaussian.ToSingle(rivals.Start);
        var work = likelihood.Scores * (sample[0].LinearWork + (WorkPerRow * Kernels.TileLength));
        var audit = source.Workers.Sum<RowBlock, Audit>(sample, work, block => OfBlock(block, isProjected: true));
        foreach (var batch in source.BatchesAfter(sample))
        {
            audit += source.Workers.Sum(batch, work, block => OfBlock(block, isProjected: false));
        }

        return audit;

        Audit OfBlock(RowBlock block, bool isProjected)
        {
            Span<float> scores = stackalloc float[block.Length];
            Span<float> rival = stackalloc float[block.Length];
            likelihood.Score(block, weights, scores);
            likelihood.ScoreConstant(block, biases, rival);
            var losses = meter?.Of(block, scores, rival, isProjected) ?? default;
            var own = new Audit(Excess.Of(block, objective, rival, scores), OverStart: default, losses);
            if (start is null)
            {
                return own;
            }

            likelihood.Score(block, start, rival);
            return own with { OverStart = Excess.Of(block, objective, rival, scores) };
        }
    }
}
