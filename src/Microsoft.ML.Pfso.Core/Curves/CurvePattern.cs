using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>What a fit's residuals say of the chance of a much deeper minimum.</summary>
internal enum Pattern
{
    /// <summary>They are only noise, so there is none.</summary>
    None,

    /// <summary>They are too few to tell, or mostly noise.</summary>
    Doubtful,

    /// <summary>They are mostly something that the fit has missed.</summary>
    Plain,
}

/// <summary>Compares neighbours' residuals along each input in turn, as in Durbin and Watson's test.</summary>
internal static class CurvePattern
{
    public const int LeastRows = 30;

    // In standard errors: the most that noise may be correlated.
    private const double ChanceErrors = 2;

    // A pattern is plain if it is this share of the residuals. A wave that is too quick for the rows looks like noise,
    // so it is also plain if they are this share of the labels.
    private const double PlainShare = 0.5;

    public static Pattern Of(CurveProblem problem, CurvePoint point)
    {
        int[] rows = [.. Enumerable.Range(0, problem.RowCount)];
        var residuals = Centred(problem.Residuals(problem.Predict(point.Parameters)));
        var squares = TensorPrimitives.SumOfSquares<double>(residuals);
        double CorrelationAlong(int input)
        {
            var inOrder = rows.OrderBy(row => problem.Inputs(row).ElementAtOrDefault(input));
            double[] sorted = [.. inOrder.Select(row => residuals[row])];
            return TensorPrimitives.Dot<double>(sorted.AsSpan(1), sorted.AsSpan(..^1)) / squares;
        }

        if (squares > PlainShare * TensorPrimitives.SumOfSquares<double>(Centred([.. rows.Select(problem.Label)])))
        {
            return Pattern.Plain;
        }

        var inputs = Enumerable.Range(0, Math.Max(problem.Inputs(0).Length, 1));
        var correlation = rows.Length < LeastRows ? double.NaN : inputs.Max(input => Math.Abs(CorrelationAlong(input)));
        return correlation > PlainShare ? Pattern.Plain
            : correlation < ChanceErrors / Math.Sqrt(rows.Length) ? Pattern.None
            : Pattern.Doubtful;
    }

    private static double[] Centred(double[] values)
    {
        TensorPrimitives.Subtract(values, values.Average(), values);
        return values;
    }
}
