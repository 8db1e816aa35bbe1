namespace Microsoft.ML.Pfso;

/// <summary>Says that Σ factor × weight over some columns is at least 0.</summary>
internal sealed record Inequality(int[] Columns, double[] Factors)
{
    /// <summary>A sum that is less than this below 0 counts as 0. Scaled scores vary by about 1.</summary>
    public const double Tolerance = 1e-9;

    public double SumAt(double[] weights)
    {
        var sum = 0.0;
        for (var k = 0; k < Columns.Length; k++)
        {
            sum += Factors[k] * weights[Columns[k]];
        }

        return sum;
    }

    public double[] ToDense(int size)
    {
        var dense = new double[size];
        for (var k = 0; k < Columns.Length; k++)
        {
            dense[Columns[k]] = Factors[k];
        }

        return dense;
    }
}
