namespace Microsoft.ML.Pfso;

/// <summary>
/// Keeps a linear model's columns that hardly vary in an update's rows from being forgotten. Those rows teach nothing
/// in place of what fades, so the column's unit would collapse and its weight would be left to chance (windup).
/// </summary>
/// <param name="earlier">The posterior that the update starts from.</param>
/// <param name="kept">The share of their weight that its rows keep.</param>
/// <param name="later">The units of the new rows alone.</param>
/// <param name="newWeight">The weight of those.</param>
internal sealed class QuietColumns(PosteriorState earlier, double kept, Scaling later, double newWeight)
{
    // A column is quiet if the new rows have less than this share of its spread.
    private const double QuietShare = 0.25;

    // Its weight keeps the evidence of this many rows, but of no more than this share of them all.
    private const double HeldRows = 10;
    private const double MostHeldShare = 0.1;

    private bool Matters => kept < 1 && earlier.Additive is null;

    /// <summary>The pooled units, but with no quiet column's spread smaller than it was.</summary>
    public Scaling Keep(Scaling pooled)
    {
        float SpreadOf(float spread, int j) => IsQuiet(j) ? Math.Max(spread, earlier.Scaling.Spreads[j]) : spread;
        return Matters ? new Scaling(pooled.Centres, [.. pooled.Spreads.Select(SpreadOf)]) : pooled;
    }

    /// <summary>The earlier rows once faded, with some of what each quiet column's weight lost given back.</summary>
    public SufficientStatistics Fade(SufficientStatistics rows)
    {
        var faded = rows.Faded(kept);
        if (!Matters || !Enumerable.Range(0, later.Width).Any(IsQuiet))
        {
            return faded;
        }

        var (precision, mean, scores) = (rows.Factor.Precision, earlier.Gaussian.Mean, earlier.Likelihood.Scores);
        var heldRows = Math.Min(HeldRows, MostHeldShare * (newWeight + (kept * earlier.TotalWeight)));
        var ownGradient = rows.Factor.GradientAt(mean);
        var holds = new List<Hold>();
        for (var score = 0; score < scores; score++)
        {
            var bias = (later.Width * scores) + score;
            var withBias = precision.Times([.. mean.Select((_, i) => i == bias ? 1.0 : 0)]);
            var floor = heldRows * withBias[bias] / earlier.TotalWeight;
            foreach (var i in Enumerable.Range(0, later.Width).Where(IsQuiet).Select(j => (j * scores) + score))
            {
                // Only what the bias cannot stand in for is evidence of a weight.
                var share = withBias[i] / withBias[bias];
                var own = precision.Diagonal(i) - (share * withBias[i]);
                if (own > 0 && floor > kept * own)
                {
                    var contrast = precision is DensePrecision ? ContrastOf(i, precision, withBias, share, own) : null;
                    holds.Add(new Hold(i, Math.Min(floor, own) - (kept * own), ownGradient[i] / own, contrast));
                }
            }
        }

        var held = precision is DensePrecision ? OfContrasts(holds, mean) : OfWeights(holds, mean);
        return faded with { Factor = faded.Factor + held };
    }

    /// <summary>
    /// What the rows measured of a weight: with it go the lively columns that moved with its own. So a level of a
    /// category is held beside the other levels, whose weights may all shift with the bias.
    /// </summary>
    private double[] ContrastOf(int weight, Precision precision, double[] withBias, double share, double own)
    {
        double Part(int i) => i / earlier.Likelihood.Scores is var column && column < later.Width && !IsQuiet(column)
            ? (precision.Values[(weight * precision.Size) + i] - (share * withBias[i])) / own
            : 0;

        return [.. Enumerable.Range(0, precision.Size).Select(i => i == weight ? 1 : Part(i))];
    }

    private static Factor OfWeights(List<Hold> holds, double[] mean)
    {
        var (extra, gradient) = (new double[mean.Length], new double[mean.Length]);
        holds.ForEach(hold => (extra[hold.Weight], gradient[hold.Weight]) = (hold.Lack, hold.Lack * hold.Step));
        return Factor.Through(new DiagonalPrecision(extra), mean, gradient);
    }

    private static Factor OfContrasts(List<Hold> holds, double[] mean)
    {
        var (extra, gradient) = (new double[mean.Length * mean.Length], new double[mean.Length]);
        foreach (var (_, lack, step, contrast) in holds)
        {
            Triangular.AddOuter(extra, lack, contrast);
            Triangular.AddScaled(gradient, lack * step, contrast);
        }

        return Factor.Through(new DensePrecision(extra, mean.Length), mean, gradient);
    }

    private bool IsQuiet(int column) => later.Spreads[column] < QuietShare * earlier.Scaling.Spreads[column];

    /// <param name="Weight">A quiet column's weight.</param>
    /// <param name="Lack">The precision that it is to be given back.</param>
    /// <param name="Step">How far the rows alone would move it from the posterior's mean.</param>
    /// <param name="Contrast">Null unless the covariance is full.</param>
    private sealed record Hold(int Weight, double Lack, double Step, double[]? Contrast);
}
