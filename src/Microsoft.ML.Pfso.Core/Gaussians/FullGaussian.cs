using System.Buffers;
using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>A Gaussian that keeps every correlation between weights.</summary>
internal sealed class FullGaussian(double[] mean, double[] precision) : Gaussian(mean, precision), ICovariance
{
    /// <summary>The most features that get this form unless it is asked for.</summary>
    public const int UsualMostFeatures = 512;

    public const int MostFeatures = 2048;

    /// <summary>
    /// Sums of single-precision products are wrong by about this share of their diagonal. Adding it keeps the precision
    /// positive definite when columns are collinear.
    /// </summary>
    public const double RoundingAllowance = 3e-7;

    // The shares of itself by which a diagonal is raised, and what is added in case it is 0.
    private const double FirstJitter = 1e-12;
    private const double JitterGrowth = 100;
    private const double MostJitter = 1e3;
    private const double LeastDiagonal = 1e-60;

    // Each lane needs a matrix of its own, so wide data gets fewer lanes.
    private const int MostValuesOverLanes = 2 << 20;
    private const int LanesAlwaysAllowed = 2;

    private double[]? _root;
    private float[]? _singleRoot;
    private double[]? _covariance;
    private double[]? _variances;

    /// <summary>The lower-triangular R with RᵀR equal to the covariance.</summary>
    public double[] Root => _root ??= InverseFactor(Precision, Size);

    public float[] SingleRoot => _singleRoot ??= ToSingle(Root);

    public double[] Covariance => _covariance ??= Triangular.TransposeTimesSelf(Root, Size);

    public static FullGaussian FromCovariance(double[] mean, double[] covariance) =>
        new(mean, Triangular.TransposeTimesSelf(InverseFactor(covariance, mean.Length), mean.Length));

    public override double Variance(int index) => (_variances ??= SumRootSquares())[index];

    public override double[] Colour(double[] normals) => Triangular.TransposeTimes(Root, normals);

    public override FullGaussian ToFull() => this;

    public override Gaussian Marginal(int start, int count)
    {
        var covariance = new double[count * count];
        for (var k = start; k < Size; k++)
        {
            var row = Root.AsSpan((k * Size) + start, count);
            for (var i = 0; i < count; i++)
            {
                Triangular.AddScaled(covariance.AsSpan(i * count), row[i], row);
            }
        }

        return FromCovariance(Mean[start..(start + count)], covariance);
    }

    public override Gaussian With(double[] newMean, double[] newPrecision) => new FullGaussian(newMean, newPrecision);

    public override Gaussian WithMean(double[] newMean) => new FullGaussian(newMean, Precision) { _root = _root };

    public override Gaussian With(Factor factor) => Solve(factor.ToFull().Precision, factor.Shift, new double[Size]);

    public override Gaussian Times(Factor factor)
    {
        double[] total = [.. Precision];
        factor.AddPrecisionTo(total, 1);
        return Solve(total, factor.PullAt(Mean), Mean);
    }

    public override Projection ToProjection(RowBlock example)
    {
        // Computed before threads share them.
        if (example is DenseBlock)
        {
            _ = SingleRoot;
        }
        else
        {
            _ = Covariance;
        }

        return new FullProjection(this);
    }

    public override Gaussian Refit(Factor start, ArraySegment<RowBlock> blocks, Workers workers)
    {
        // Solving for the step from where the scores were taken, and not for the mean itself, lets each pass correct
        // the rounding of the one before.
        var sums = SumSites(blocks, workers);
        var total = sums.AsSpan(0, Size * Size).ToArray();
        for (var j = 0; j < Size; j++)
        {
            total[j * (Size + 1)] *= 1 + RoundingAllowance;
        }

        Triangular.Mirror(total, Size);
        start.AddPrecisionTo(total, 1);
        var pull = start.PullAt(Mean);
        TensorPrimitives.Add<double>(pull, sums.AsSpan(Size * Size, Size), pull);
        ArrayPool<double>.Shared.Return(sums);
        return Solve(total, pull, Mean);
    }

    public override long WorkFor(RowBlock block) => block.QuadraticWork + (2 * block.LinearWork);

    /// <summary>The Gaussian with this precision whose mean is origin + precision⁻¹ × pull.</summary>
    public static FullGaussian Solve(double[] precision, double[] pull, double[] origin)
    {
        var root = InverseFactor(precision, pull.Length);
        var mean = Triangular.TransposeTimes(root, Triangular.Times(root, pull));
        TensorPrimitives.Add<double>(mean, origin, mean);
        return new FullGaussian(mean, precision) { _root = root };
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

    /// <summary>A pooled array holding Σ precision × xxᵀ as a lower triangle, then Σ slope × x.</summary>
    private double[] SumSites(ArraySegment<RowBlock> blocks, Workers workers)
    {
        var length = Size * (Size + 1);
        var sums = new double[]?[Workers.MostLanes];
        var mostLanes = Math.Clamp(MostValuesOverLanes / length, LanesAlwaysAllowed, Workers.MostLanes);
        var groups = Math.Min(Workers.LanesFor(blocks.Count, WorkFor(blocks[0]) - (2L * length)), mostLanes);
        workers.Run(groups, int.MaxValue, (lane, _, _) =>
        {
            var sum = ArrayPool<double>.Shared.Rent(length);
            sums[lane] = sum;
            sum.AsSpan(0, length).Clear();
            foreach (var block in blocks[(blocks.Count * lane / groups)..(blocks.Count * (lane + 1) / groups)])
            {
                workers.ThrowIfCancelled();
                block.AddOuterProducts(block.Sites.Precision, sum);
                block.AddRows(block.Sites.Slope, sum.AsSpan(Size * Size));
            }
        });

        var total = sums[0]!;
        foreach (var sum in sums.Skip(1).OfType<double[]>())
        {
            Triangular.AddScaled(total, 1, sum.AsSpan(0, length));
            ArrayPool<double>.Shared.Return(sum);
        }

        return total;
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
