using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>How some rows' scores move when the weights change, in three parts whose squares add up.</summary>
/// <param name="Mean">The mean move.</param>
/// <param name="WithScore">The move of a row whose score was one standard deviation above the mean.</param>
/// <param name="Rest">The standard deviation of what those two leave.</param>
internal readonly record struct ScoreMove(double Mean, double WithScore, double Rest)
{
    /// <param name="rows">The rows' precision, whose last column is the bias's.</param>
    /// <param name="from">The weights before.</param>
    /// <param name="to">The weights after.</param>
    /// <param name="meanSquare">How much the rows' mean squared residual grows.</param>
    public static ScoreMove Of(Precision rows, double[] from, double[] to, double meanSquare)
    {
        var total = rows.Diagonal(rows.Size - 1);
        if (!rows.Form.HasExactCavities || !(total > 0))
        {
            return new(0, 0, Math.Sqrt(meanSquare));
        }

        var (ofScore, ofMove) = (rows.Times(from), rows.Times(Triangular.Sum(to, -1, from)));
        var (meanScore, mean) = (ofScore[^1] / total, ofMove[^1] / total);
        var variance = (TensorPrimitives.Dot<double>(from, ofScore) / total) - (meanScore * meanScore);
        var covariance = (TensorPrimitives.Dot<double>(from, ofMove) / total) - (meanScore * mean);
        var withScore = variance > 0 ? covariance / Math.Sqrt(variance) : 0;

        // Rounding aside, the first two parts are more than the whole only where the earlier weights were not the best.
        var explained = (mean * mean) + (withScore * withScore);
        var share = explained > meanSquare ? Math.Sqrt(meanSquare / explained) : 1;
        return new(share * mean, share * withScore, Math.Sqrt(Math.Max(meanSquare - explained, 0)));
    }
}
