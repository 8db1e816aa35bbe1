namespace Microsoft.ML.Pfso;

/// <summary>Recovers the rows of earlier fits from their posterior, for an update or a merge.</summary>
internal static class EarlierRows
{
    /// <summary>What the rows behind a posterior said, without its prior.</summary>
    public static SufficientStatistics ToStatistics(this PosteriorState state)
    {
        var factor = state.Bounded(state.WithinItsWeight(state.Prior.RowsBehind(state.Gaussian)));
        var noise = NoiseSums.Implied(state.Tuning.Noise, state.TotalWeight, state.Freedom);
        var measuredAt = state.FittedMean;

        // Labels that are all alike have no unit, so the rounding in their fit could dwarf the next labels.
        if (state is { Labels.Points: [var only], HasClasses: false, Tuning.HasLink: false }
            && only.Label == state.Tuning.Centre)
        {
            measuredAt = new double[state.Gaussian.Size];
            (factor, noise) = (new Factor(factor.Precision, measuredAt), noise with { SquaredSlopes = 0 });
        }

        // Residuals that say nothing of the noise say nothing of how it varies either.
        var meat = state.MeatOf(factor);
        meat = noise.SquaredSlopes > 0 || state.HasClasses ? meat : meat?.Thinned(0);
        var sums = new RowSums(noise, state.Residuals, meat, state.Dispersion)
        {
            Groups = state.Groups,
            Sample = state.Sample,
        };

        return new SufficientStatistics(factor, sums, measuredAt);
    }

    /// <summary>
    /// A few rows that all sit on a loss's corner fix the weights far more closely than their noise would. That holds
    /// only at the corner, so beside other rows they count for no more than their weight.
    /// </summary>
    private static Factor WithinItsWeight(this PosteriorState state, Factor rows)
    {
        const double MostExcess = 2;
        if (state.HasClasses || state.Tuning.HasLink || state.Tuning.Shape != LossShape.Cornered)
        {
            return rows;
        }

        // The bias's entry is the sum of the rows' precisions.
        var total = rows.Precision.Diagonal(rows.Precision.Size - 1);
        var excess = total * Math.Pow(state.Tuning.Noise, 2) / state.TotalWeight;
        return excess > MostExcess ? rows.Times(1 / excess) : rows;
    }

    /// <summary>
    /// A row that is far from its loss's corner has a gradient and no curvature. Once the row is gone, nothing would
    /// stop a rare column's weight from following that gradient for ever, with its learnt prior widening behind it. So
    /// each weight gets enough curvature that these rows alone would move it by only a few times the noise.
    /// </summary>
    private static Factor Bounded(this PosteriorState state, Factor rows)
    {
        const double MostNoises = 3;
        if (state.Tuning.Shape != LossShape.Cornered)
        {
            return rows;
        }

        double Lacking(double gradient, int j)
        {
            var curvature = Math.Max((1 / state.Gaussian.Variance(j)) - (1 / state.Prior.Variance(j)), 0);
            return Math.Max((Math.Abs(gradient) / (MostNoises * state.Tuning.ScoreNoise)) - curvature, 0);
        }

        double[] extra = [.. rows.GradientAt(state.Gaussian.Mean).Select(Lacking)];
        return rows + Factor.Through(new DiagonalPrecision(extra), state.Gaussian.Mean, new double[extra.Length]);
    }

    private static Meat? MeatOf(this PosteriorState state, Factor rows)
    {
        if (state.ExcessMeat is not null)
        {
            return state.ExcessMeat.Plus(rows.Precision, 1);
        }

        return state.Gaussian.Form.Doubt is null ? Meat.Even(rows.Precision, state.TotalWeight) : null;
    }
}
