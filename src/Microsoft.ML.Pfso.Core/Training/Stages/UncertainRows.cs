namespace Microsoft.ML.Pfso;

/// <summary>
/// Sets aside the rows that one pass would get wrong. A site fits the loss only near the row's score, so a row whose
/// score is uncertain, as with a rare flag or a huge amount, is kept for repeated passes while there is room.
/// </summary>
internal sealed class UncertainRows(RowSource source, Objective objective, long mostRows) : IDisposable
{
    // In units of the objective's quadratic range.
    private const double WidestDeviation = 0.5;

    private const double MostLeverageOdds = 0.1;

    private readonly RowSource _kept = source.NewSubset();
    private readonly float _mostVariance = MostVariance(objective);

    /// <summary>The held-out variance above which a score is in doubt.</summary>
    public static float MostVariance(Objective objective) =>
        (float)Math.Pow(WidestDeviation * objective.QuadraticRange, 2);

    /// <summary>Takes the uncertain rows out of a stream's last batch, which has been projected.</summary>
    public void TakeFrom(ArraySegment<RowBlock> batch, RowStream stream)
    {
        for (var b = 0; b < batch.Count; b++)
        {
            var block = batch[b];
            var variances = block.Sites.HeldOutVariance;
            for (var i = 0; i < block.Count; i++)
            {
                if ((variances[i] > _mostVariance || HasLeverage(block, i)) && _kept.Store.Count < mostRows)
                {
                    _kept.Store.Add(stream.Source(b, i));
                    block.Weights[i] = 0;
                    variances[i] = 0;
                }
            }
        }
    }

    public RowBlock[] ToBlocks() => _kept.ReadAll();

    public void Dispose() => _kept.Store.Dispose();

    /// <summary>
    /// A large count says far more than a usual row, and its residual under a rough posterior would swell the errors.
    /// </summary>
    private bool HasLeverage(RowBlock block, int row)
    {
        if (objective.Loss is not TweedieLoss { Power: < 2 and var power } || block.Labels[row] == 0)
        {
            return false;
        }

        var curvature = power == 1 ? block.Labels[row] : MathF.Pow(block.Labels[row], (float)(2 - power));
        var precision = block.Weights[row] * curvature * objective.Scale * objective.Scale / objective.Temperature;
        return precision * block.Sites.HeldOutVariance[row] > MostLeverageOdds;
    }
}
