using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>Only the diagonal. It may have millions of entries, so it makes few arrays.</summary>
internal sealed class DiagonalPrecision(double[] entries) : Precision(entries, entries.Length)
{
    public override PrecisionForm Form => PrecisionForm.Diagonal;

    public override double[] Packed() => Values;

    public override double Diagonal(int index) => Values[index];

    public override double[] Times(double[] vector)
    {
        var product = new double[Size];
        TensorPrimitives.Multiply<double>(Values, vector, product);
        return product;
    }

    public override Precision Plus(Precision other, double share) => other is DiagonalPrecision
        ? new DiagonalPrecision(Triangular.Sum(Values, share, other.Values))
        : other.Form.Convert(this).Plus(other, share);

    public override void AddTo(double[] matrix, double share)
    {
        for (var j = 0; j < Size; j++)
        {
            matrix[j * (Size + 1)] += share * Values[j];
        }
    }

    public override double Rise(double[] from, double[] to)
    {
        var twice = 0.0;
        for (var j = 0; j < from.Length; j++)
        {
            twice += Values[j] * (to[j] + from[j]) * (to[j] - from[j]);
        }

        return twice / 2;
    }

    public override bool IsDefinite() => Array.TrueForAll(Values, entry => entry > 0);

    public override double LogDeterminant() => Values.Where(entry => entry > 0).Sum(Math.Log);

    public override Precision Rearranged(int[] sources, Func<int, double> ofNew) =>
        new DiagonalPrecision([.. sources.Select((source, j) => source < 0 ? ofNew(j) : Values[source])]);

    /// <summary>It cannot hold the correlation that a new centre brings.</summary>
    public override Precision Restated(double[] stretch, double[] intoBias, int scores)
    {
        var entries = Times(stretch);
        TensorPrimitives.Multiply<double>(entries, stretch, entries);
        return new DiagonalPrecision(entries);
    }

    public override Gaussian Around(double[] mean) => new DiagonalGaussian(mean, Values);
}
