using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>A Gaussian that keeps every correlation between weights.</summary>
internal sealed class DenseGaussian(double[] mean, double[] precision)
    : Gaussian(mean, new DensePrecision(precision, mean.Length)), ICovariance
{
    public const int MostFeatures = 2048;

    /// <summary>
    /// Sums of single-precision products are wrong by about this share of their diagonal. Adding it keeps the precision
    /// positive definite when columns are collinear.
    /// </summary>
    private const double RoundingAllowance = 3e-7;

    // The shares of itself by which a diagonal is raised, and what is added in case it is 0.
    private const double FirstJitter = 1e-12;
    private const double JitterGrowth = 100;
    private const double MostJitter = 1e3;
    private const double LeastDiagonal = 1e-60;

    private double[]? _root;
    private float[]? _singleRoot;
    private double[]? _covariance;
    private float[]? _singleCovariance;
    private double[]? _variances;

    /// <summary>The lower-triangular R with RᵀR equal to the covariance.</summary>
    public double[] Root => _root ??= InverseFactor(Precision.Values, Size);

    public float[] SingleRoot => _singleRoot ??= ToSingle(Root);

    public double[] Covariance => _covariance ??= Triangular.TransposeTimesSelf(Root, Size);

    public float[] SingleCovariance => _singleCovariance ??= ToSingle(Covariance);

    public static DenseGaussian FromCovariance(double[] mean, double[] covariance) =>
        new(mean, Triangular.TransposeTimesSelf(InverseFactor(covariance, mean.Length), mean.Length));

    /// <summary>The marginal of a run of weights.</summary>
    public static DenseGaussian FromPartOf(double[] mean, double[] covariance, int start, int count)
    {
        var part = new double[count * count];
        for (var i = 0; i < count; i++)
        {
            Array.Copy(covariance, ((start + i) * mean.Length) + start, part, i * count, count);
        }

        return FromCovariance(mean[start..(start + count)], part);
    }

    /// <summary>Turns a lower triangle of summed products into a whole matrix that rounding leaves definite.</summary>
    public static void Complete(double[] products, int size)
    {
        for (var j = 0; j < size; j++)
        {
            products[j * (size + 1)] *= 1 + RoundingAllowance;
        }

        Triangular.Mirror(products, size);
    }

    public override double Variance(int index) => (_variances ??= SumRootSquares())[index];

    public override double[] Colour(double[] normals) => Triangular.TransposeTimes(Root, normals);

    public override double[] Covary(double[] vector)
    {
        var product = new double[Size];
        ShortRows.AddTransposeTimes(Covariance, vector, 1, product);
        return product;
    }

    public override double[] StepFor(double[] gradient) =>
        Triangular.TransposeTimes(Root, Triangular.Times(Root, gradient));

    public override DenseGaussian ToFull() => this;

    public override Gaussian Marginal(int start, int count) => FromPartOf(Mean, Covariance, start, count);

    public override Gaussian WithMean(double[] newMean) =>
        new DenseGaussian(newMean, Precision.Values) { _root = _root };

    public override Gaussian With(Factor factor) =>
        Solve(factor.Precision.ToDense().Values, factor.Shift, new double[Size]);

    public override Gaussian Times(Factor factor) =>
        Solve(Precision.Plus(factor.Precision, 1).Values, factor.GradientAt(Mean), Mean);

    public override Projection ToProjection(RowBlock example)
    {
        // Computed before threads share them.
        _ = example switch
        {
            DenseBlock => SingleRoot.Length,
            HeadedBlock => SingleCovariance.Length,
            _ => Covariance.Length,
        };

        return new DenseProjection(this);
    }

    public override RowMoments ToRowMoments(Scaling scaling, double[] weights, double scoreScale) =>
        new DenseRowMoments(Root, scaling, weights, scoreScale);

    public override Func<double[], double> ContrastVariance(List<(int Column, double Value)> row, int scores)
    {
        var matrix = new double[scores * scores];
        foreach (var (column, value) in row)
        {
            foreach (var (other, otherValue) in row)
            {
                for (var k = 0; k < scores; k++)
                {
                    var entries = Covariance.AsSpan((((column * scores) + k) * Size) + (other * scores), scores);
                    Triangular.AddScaled(matrix.AsSpan(k * scores), value * otherValue, entries);
                }
            }
        }

        return contrast => TensorPrimitives.Dot<double>(contrast, Triangular.Times(matrix, contrast));
    }

    /// <summary>Solving for the step, and not for the mean, lets each pass correct the last one's rounding.</summary>
    public override Gaussian Refit(Factor start, ISites sites)
    {
        var (curvature, gradient) = sites.Sum();
        start.Precision.AddTo(curvature, 1);
        return Solve(curvature, Triangular.Sum(gradient, 1, start.GradientAt(Mean)), Mean);
    }

    public override Precision CurvatureOf(ISites sites) => new DensePrecision(sites.Sum().Curvature, Size);

    public override long WorkFor(RowBlock block) => block.QuadraticWork + (2 * block.LinearWork);

    /// <summary>The Gaussian with this precision whose mean is origin + precision⁻¹ × gradient.</summary>
    private static DenseGaussian Solve(double[] precision, double[] gradient, double[] origin)
    {
        var root = InverseFactor(precision, gradient.Length);
        var mean = Triangular.TransposeTimes(root, Triangular.Times(root, gradient));
        TensorPrimitives.Add<double>(mean, origin, mean);
        return new DenseGaussian(mean, precision) { _root = root };
    }

    /// <summary>
    /// The inverse of a Cholesky factor. A matrix that is not quite definite has its diagonal raised until it is.
    /// </summary>
    private static double[] InverseFactor(double[] matrix, int size)
    {
        var inverse = GC.AllocateUninitializedArray<double>(size * size);
        var raised = matrix;
        var jitter = FirstJitter;
        while (!Triangular.Factor(raised, size, lower: [], inverse) && jitter < MostJitter)
        {
            raised = RaiseDiagonal(matrix, size, jitter);
            jitter *= JitterGrowth;
        }

        return inverse;
    }

    private static double[] RaiseDiagonal(double[] matrix, int size, double share)
    {
        double[] raised = [.. matrix];
        for (var j = 0; j < size; j++)
        {
            var at = j * (size + 1);
            raised[at] = (Math.Abs(matrix[at]) * (1 + share)) + LeastDiagonal;
        }

        return raised;
    }

    private double[] SumRootSquares()
    {
        var variances = new double[Size];
        for (var k = 0; k < Size; k++)
        {
            var row = Root.AsSpan(k * Size, k + 1);
            TensorPrimitives.MultiplyAdd<double>(row, row, variances.AsSpan(0, k + 1), variances);
        }

        return variances;
    }
}
