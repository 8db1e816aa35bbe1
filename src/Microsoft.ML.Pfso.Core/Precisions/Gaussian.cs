using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>A normal distribution over the weights of scaled rows, bias last. It never changes once made.</summary>
internal abstract class Gaussian(double[] mean, Precision precision)
{
    public double[] Mean => mean;

    /// <summary>The inverse of the covariance.</summary>
    public Precision Precision => precision;

    public PrecisionForm Form => precision.Form;

    public int Size => mean.Length;

    /// <summary>The covariance of the weights that are no levels of a large category.</summary>
    public virtual DenseGaussian Ordinary => ToFull();

    public static float[] ToSingle(double[] values)
    {
        var single = new float[values.Length];
        TensorPrimitives.ConvertTruncating<double, float>(values, single);
        return single;
    }

    public abstract double Variance(int index);

    /// <summary>Turns standard normal draws into a draw with this covariance and mean 0.</summary>
    public abstract double[] Colour(double[] normals);

    /// <summary>The covariance times a vector.</summary>
    public virtual double[] Covary(double[] vector) => [.. vector.Select((value, j) => value * Variance(j))];

    /// <summary>The same product, where too few are needed for the whole covariance to be worth working out.</summary>
    public virtual double[] StepFor(double[] gradient) => Covary(gradient);

    /// <summary>The index of the weight at a place among the <see cref="Ordinary"/> ones.</summary>
    public virtual int IndexOfOrdinary(int place) => place;

    /// <summary>A gradient as it acts on the <see cref="Ordinary"/> weights, while the others follow them.</summary>
    public virtual double[] Reduce(double[] gradient) => gradient;

    /// <summary>The same for a matrix.</summary>
    public virtual double[] Reduce(Precision matrix) => matrix.ToDense().Values;

    /// <summary>This Gaussian with another covariance for its <see cref="Ordinary"/> weights.</summary>
    public virtual Gaussian WithOrdinary(DenseGaussian ordinary) => ordinary.WithMean(Mean);

    public virtual DenseGaussian ToFull() => new(Mean, Precision.ToDense().Values);

    /// <summary>The distribution of a run of the weights.</summary>
    public abstract Gaussian Marginal(int start, int count);

    /// <summary>The Gaussian of this form that equals <paramref name="factor"/>.</summary>
    public abstract Gaussian With(Factor factor);

    public virtual Gaussian Times(Factor factor) => With(ToFactor() + factor);

    public abstract Gaussian WithMean(double[] newMean);

    /// <summary>Minus the log density at a point, up to a constant.</summary>
    public double Cost(double[] point)
    {
        var gap = Triangular.Sum(point, -1, Mean);
        return TensorPrimitives.Dot<double>(gap, Precision.Times(gap)) / 2;
    }

    /// <summary>Whether a point is surely as near to the mean as a typical draw is.</summary>
    public bool IsNear(double[] point) => Form.HasExactCavities && Cost(point) < Size;

    public Factor ToFactor() => new(Precision, Precision.Times(Mean));

    /// <summary>Makes ready to score blocks of the same kind as this one.</summary>
    public abstract Projection ToProjection(RowBlock example);

    /// <summary>Makes ready to score unscaled rows one at a time, under a model's own weights.</summary>
    public abstract RowMoments ToRowMoments(Scaling scaling, double[] weights, double scoreScale);

    /// <summary>For a scaled row with several scores, gives the variance of any weighted sum of them.</summary>
    public abstract Func<double[], double> ContrastVariance(List<(int Column, double Value)> row, int scores);

    /// <summary>A start times some rows' sites, whose scores were taken at this Gaussian's mean.</summary>
    public abstract Gaussian Refit(Factor start, ISites sites);

    /// <summary>The curvature of some rows' sites, in this Gaussian's form.</summary>
    public abstract Precision CurvatureOf(ISites sites);

    /// <summary>A copy for one shard. A Gaussian caches its factorisations, so threads must not share one.</summary>
    public virtual Gaussian ForShard() => Precision.Around(Mean);

    /// <summary>
    /// A weight's effective degrees of freedom: the share of its prior variance that the rows remove.
    /// </summary>
    public virtual double Edf(int index, double priorVariance) =>
        Math.Max(1 - (Variance(index) / priorVariance), 0);

    /// <summary>The work to share out for one block, in multiply-adds.</summary>
    public abstract long WorkFor(RowBlock block);
}
