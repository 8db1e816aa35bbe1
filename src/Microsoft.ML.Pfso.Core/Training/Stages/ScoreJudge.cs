namespace Microsoft.ML.Pfso;

/// <summary>Judges rows that have one score each.</summary>
internal sealed class ScoreJudge(RbFilter filter, Objective objective) : IRowJudge
{
    public int Scores => 1;

    public Gaussian Fit(RowBlock[] rows, Factor start, Gaussian guess) =>
        new Passes(filter).SettleWeights(rows, objective, start, guess);

    public double Rise(RowBlock[] rows, double[] from, double[] to)
    {
        const double LargestRise = 1e30;
        var singleFrom = Gaussian.ToSingle(from);
        var singleTo = Gaussian.ToSingle(to);
        var before = new float[Kernels.TileLength];
        var after = new float[Kernels.TileLength];
        var total = 0.0;
        foreach (var block in rows)
        {
            block.Multiply(singleFrom, before);
            block.Multiply(singleTo, after);
            for (var i = 0; i < block.Count; i++)
            {
                double Cost(float score) => objective.Cost(score, block.Labels[i], block.Numbers[i]);
                var rise = CostRises.Between(Cost(before[i]), Cost(after[i]));
                total += float.IsNaN(rise) ? 0 : block.Weights[i] * Math.Clamp(rise, -LargestRise, LargestRise);
            }
        }

        return total;
    }
}
