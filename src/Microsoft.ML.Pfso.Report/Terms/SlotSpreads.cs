namespace Microsoft.ML.Pfso.Report;

/// <summary>Recovers from a linear model's posterior how far its training rows lay from each slot's median.</summary>
internal static class SlotSpreads
{
    /// <summary>
    /// The mean square of that distance, which for a flag that is mostly 0 is its share of the rows. A classifier knows
    /// it from its classes' moments. Otherwise it comes from the precision, where each row counts by its curvature.
    /// </summary>
    public static double[] MeanSquares(PosteriorState state)
    {
        var scaled = OfMoments(state) ?? OfPrecision(state);
        return [.. scaled.Take(state.Width).Select((square, j) => square / Math.Pow(state.Scaling.Factors[j], 2))];
    }

    private static double[]? OfMoments(PosteriorState state)
    {
        var (squares, total) = (new double[state.Width], 0.0);
        foreach (var (rows, label) in (state.Moments?.Classes ?? []).Zip(state.Labels.Points))
        {
            total += rows.Moments is null ? 0 : label.Weight;
            foreach (var column in rows.Moments?.ToColumns().Columns ?? [])
            {
                squares[column.Column] += label.Weight * column.Square;
            }
        }

        return total > 0 ? Array.ConvertAll(squares, sum => sum / total) : null;
    }

    private static double[] OfPrecision(PosteriorState state)
    {
        var (precision, prior) = (state.Gaussian.Precision, state.Prior);
        double OfRows(int slot) => Enumerable.Range(slot * prior.Biases, prior.Biases)
            .Sum(j => Math.Max(precision.Diagonal(j) - (1 / prior.Variance(j)), 0));

        var ofBias = OfRows(state.Width);
        return [.. Enumerable.Range(0, state.Width).Select(slot => ofBias > 0 ? OfRows(slot) / ofBias : 1)];
    }
}
