using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>A normal distribution over the weights of scaled rows, bias last. It never changes once made.</summary>
internal abstract class Gaussian(double[] mean, double[] precision)
{
    public double[] Mean => mean;

    /// <summary>The inverse of the covariance: a whole symmetric matrix, or only its diagonal.</summary>
    public double[] Precision => precision;

    public int Size => mean.Length;

    /// <summary>Independent weights, in the full form or the diagonal one.</summary>
    public static Gaussian Independent(double[] mean, double[] precisions, bool full) =>
        full ? new DiagonalGaussian(mean, precisions).ToFull() : new DiagonalGaussian(mean, precisions);

    public static float[] ToSingle(double[] values)
    {
        var single = new float[values.Length];
        TensorPrimitives.ConvertTruncating<double, float>(values, single);
        return single;
    }

    public abstract double Variance(int index);

    /// <summary>Turns standard normal draws into a draw with this covariance and mean 0.</summary>
    public abstract double[] Colour(double[] normals);

    public abstract FullGaussian ToFull();

    /// <summary>The distribution of a run of the weights.</summary>
    public abstract Gaussian Marginal(int start, int count);

    /// <summary>A Gaussian of the same form.</summary>
    public abstract Gaussian With(double[] newMean, double[] newPrecision);

    /// <summary>The Gaussian of this form that equals <paramref name="factor"/>.</summary>
    public abstract Gaussian With(Factor factor);

    public virtual Gaussian Times(Factor factor) => With(ToFactor() + factor);

    public abstract Gaussian WithMean(double[] newMean);

    /// <summary>Minus the log density at a point, up to a constant.</summary>
    public double Cost(double[] point)
    {
        var gap = new double[Size];
        TensorPrimitives.Subtract<double>(point, Mean, gap);
        return TensorPrimitives.Dot<double>(gap, PrecisionTimes(gap)) / 2;
    }

    public Factor ToFactor() => new(Precision, PrecisionTimes(Mean));

    public double[] PrecisionTimes(double[] vector) => new Factor(Precision, Mean).PrecisionTimes(vector);

    /// <summary>Makes ready to score blocks of the same kind as this one.</summary>
    public abstract Projection ToProjection(RowBlock example);

    /// <summary>A start times the blocks' sites, whose scores were taken at this Gaussian's mean.</summary>
    public abstract Gaussian Refit(Factor start, ArraySegment<RowBlock> blocks, Workers workers);

    /// <summary>The share of a weight that the rows determine, from 0 to 1, given its prior variance.</summary>
    public virtual double Determined(int index, double priorVariance) =>
        Math.Max(1 - (Variance(index) / priorVariance), 0);

    /// <summary>The work to share out for one block, in multiply-adds.</summary>
    public abstract long WorkFor(RowBlock block);
}
