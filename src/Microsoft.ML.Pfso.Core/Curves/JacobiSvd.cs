using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Hestenes's one-sided singular value decomposition, which turns pairs of columns until all are orthogonal. On a few
/// columns it is several times quicker than MathNet's, which a search would spend much of its time in.
/// </summary>
internal static class JacobiSvd
{
    private const int MostSweeps = 40;
    private const double LeastCosine = 1e-15;

    /// <summary>Turns the columns in place, and gives for each how much of every first column it holds.</summary>
    public static double[][] Orthogonalise(double[][] columns)
    {
        var turns = new double[columns.Length][];
        for (var j = 0; j < turns.Length; j++)
        {
            (turns[j] = new double[turns.Length])[j] = 1;
        }

        var leastCosine = LeastCosine * Math.Sqrt(columns[0].Length);
        var spare = new double[Math.Max(columns[0].Length, columns.Length)];
        for (var (sweep, hasTurned) = (0, true); hasTurned && sweep < MostSweeps; sweep++)
        {
            hasTurned = false;
            for (var j = 1; j < columns.Length; j++)
            {
                for (var k = 0; k < j; k++)
                {
                    if (TangentFor(columns[k], columns[j], leastCosine) is var tangent and not 0)
                    {
                        Turn(columns[k], columns[j], tangent, spare);
                        Turn(turns[k], turns[j], tangent, spare);
                        hasTurned = true;
                    }
                }
            }
        }

        return turns;
    }

    /// <summary>The tangent of the smaller angle that makes two columns orthogonal, or 0 if they are.</summary>
    private static double TangentFor(double[] first, double[] second, double leastCosine)
    {
        var left = TensorPrimitives.SumOfSquares<double>(first);
        var right = TensorPrimitives.SumOfSquares<double>(second);
        var cross = TensorPrimitives.Dot<double>(first, second);
        if (!(Math.Abs(cross) > leastCosine * Math.Sqrt(left * right)) || left * right == 0)
        {
            return 0;
        }

        var ratio = (right - left) / (2 * cross);
        return Math.CopySign(1, ratio) / (Math.Abs(ratio) + Math.Sqrt(1 + (ratio * ratio)));
    }

    private static void Turn(double[] first, double[] second, double tangent, Span<double> spare)
    {
        var cosine = 1 / Math.Sqrt(1 + (tangent * tangent));
        spare = spare[..first.Length];
        TensorPrimitives.MultiplyAdd<double>(second, -tangent, first, spare);
        TensorPrimitives.MultiplyAdd<double>(first, tangent, second, second);
        TensorPrimitives.Multiply(spare, cosine, first);
        TensorPrimitives.Multiply<double>(second, cosine, second);
    }
}
