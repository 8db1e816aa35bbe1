using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>A normal distribution over the weights of scaled rows, bias last. It never changes once it is made.</summary>
internal abstract class Gaussian(double[] mean, double[] precision)
{
    private float[]? _singleMean;

    public double[] Mean => mean;

    /// <summary>The inverse of the covariance: a whole symmetric matrix, or only its diagonal.</summary>
    public double[] Precision => precision;

    public int Size => mean.Length;

    public float[] SingleMean => _singleMean ??= ToSingle(mean);

    /// <summary>Independent weights, in the full form or the diagonal one.</summary>
    public static Gaussian Independent(double[] mean, double[] precisions, bool full) =>
        full ? new DiagonalGaussian(mean, precisions).ToFull() : new DiagonalGaussian(mean, precisions);

    public abstract double Variance(int index);

    /// <summary>Turns standard normal draws into a draw with this covariance and mean 0.</summary>
    public abstract double[] Colour(double[] normals);

    public abstract FullGaussian ToFull();

    /// <summary>A Gaussian of the same form.</summary>
    public abstract Gaussian With(double[] newMean, double[] newPrecision);

    public virtual Gaussian WithMean(double[] newMean) => With(newMean, Precision);

    /// <summary>Minus the log density at a point, up to a constant.</summary>
    public virtual double Cost(double[] point)
    {
        var gap = new double[Size];
        TensorPrimitives.Subtract<double>(point, Mean, gap);
        return TensorPrimitives.Dot<double>(gap, PrecisionTimes(gap)) / 2;
    }

    public Factor ToFactor() => new(Precision, PrecisionTimes(Mean));

    /// <summary>The Gaussian of this form that equals <paramref name="factor"/>.</summary>
    public abstract Gaussian With(Factor factor);

    /// <summary>
    /// The same belief about new weights φ, with mean <paramref name="newMean"/>. Up to a constant, each old weight j is
    /// stretch[j] φⱼ, and the old bias also has Σ intoBias[j] φⱼ added.
    /// </summary>
    public abstract Gaussian Reexpress(double[] newMean, double[] stretch, double[] intoBias);

    /// <summary>Computes what <see cref="HeldOutVariances"/> needs, before threads share it.</summary>
    public abstract void Prepare(RowBlock example);

    /// <summary>The variance of each row's score, with the row's site taken out.</summary>
    public abstract void HeldOutVariances(RowBlock block, Span<float> variances);

    /// <summary>This Gaussian times the blocks' sites, whose scores were taken at <paramref name="around"/>.</summary>
    public abstract Gaussian Condition(ArraySegment<RowBlock> blocks, Gaussian around, Workers workers);

    /// <summary>How many feature weights the data determines, when the prior gave each this precision.</summary>
    public virtual double DeterminedWeights(double priorPrecision)
    {
        var count = 0.0;
        for (var j = 0; j < Size - 1; j++)
        {
            count += Math.Max(1 - (priorPrecision * Variance(j)), 0);
        }

        return count;
    }

    /// <summary>The work to share out for one block, in multiply-adds.</summary>
    public abstract long WorkFor(RowBlock block);

    public abstract double[] PrecisionTimes(double[] vector);

    protected static float[] ToSingle(double[] values)
    {
        var single = new float[values.Length];
        TensorPrimitives.ConvertTruncating<double, float>(values, single);
        return single;
    }
}
