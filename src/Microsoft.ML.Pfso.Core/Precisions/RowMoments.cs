namespace Microsoft.ML.Pfso;

/// <summary>The score of one unscaled row, and its variance in scaled units. Any thread may call it.</summary>
internal abstract class RowMoments(double varianceAtZero)
{
    public double VarianceAtZero => varianceAtZero;

    /// <summary>A dense row has as many values as features, and its indices are not read.</summary>
    public abstract (double Score, float Variance) Of(ReadOnlySpan<float> values, ReadOnlySpan<int> indices);
}

internal sealed class DiagonalRowMoments(double[] precisions, Scaling scaling, double[] weights)
    : RowMoments(
        (1 / precisions[^1]) + scaling.CentredColumns.Sum(j => Math.Pow(scaling.Scale(0, j), 2) / precisions[j]))
{
    /// <summary>A row differs from a row of zeros only at its own values.</summary>
    public override (double Score, float Variance) Of(ReadOnlySpan<float> values, ReadOnlySpan<int> indices)
    {
        var score = weights[^1];
        var variance = VarianceAtZero;
        for (var k = 0; k < values.Length; k++)
        {
            var column = values.Length == scaling.Width ? k : indices[k];
            var value = scaling.Scale(values[k], column);
            var zero = scaling.Scale(0, column);
            score += values[k] * weights[column];
            variance += (value - zero) * (value + zero) / precisions[column];
        }

        return (score, (float)Math.Max(variance, 0));
    }
}
