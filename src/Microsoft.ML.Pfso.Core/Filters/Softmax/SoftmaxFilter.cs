using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The filter for several classes: one Gaussian over all their weights. Particles on a row's scores would need as many
/// dimensions as there are classes, so a row's site is the gradient and curvature of its loss (Laplace's method).
/// </summary>
internal sealed class SoftmaxFilter : IDisposable
{
    // Single-precision sums of costs are off by about this share.
    private const double CostRounding = 1e-6;

    private readonly SoftmaxRows _rows;
    private readonly Workers _workers;
    private double _cost;

    /// <summary>Takes some rows in hand, at a first guess of the weights.</summary>
    public SoftmaxFilter(ArraySegment<RowBlock> blocks, int classes, double[] guess, Workers workers)
    {
        _rows = new SoftmaxRows(blocks, classes, workers);
        _workers = workers;
        Weights = guess;
        _cost = _rows.MoveTo(guess);
    }

    /// <summary>Where the last step ended.</summary>
    public double[] Weights { get; private set; }

    /// <summary>
    /// Weights less each column's mean over the classes. That changes no probability, so the rows cannot fix the mean.
    /// </summary>
    public static double[] Centred(double[] weights, int classes)
    {
        var centred = new double[weights.Length];
        for (var start = 0; start < weights.Length; start += classes)
        {
            var column = weights.AsSpan(start, classes);
            var mean = TensorPrimitives.Sum<double>(column) / classes;
            TensorPrimitives.Subtract<double>(column, mean, centred.AsSpan(start, classes));
        }

        return centred;
    }

    /// <summary>
    /// One of Newton's steps towards the start times the rows, or as much of it as lowers the cost. The posterior is
    /// that of the whole step.
    /// </summary>
    public (Gaussian Posterior, Movement Movement) Step(Factor start, bool isFull)
    {
        var pull = new float[_rows.Size];
        _rows.Pull(pull);
        Gaussian target = isFull ? FullStep(start, pull) : DiagonalStep(start, pull);

        // Rounding would let all the classes drift together under a wide prior. Only earlier rows in the diagonal form
        // have a real pull that way.
        if (isFull || !start.Shift.AsSpan().ContainsAnyExcept(0))
        {
            target = target.WithMean(Centred(target.Mean, _rows.Classes));
        }

        var size = SquaredLength(start, pull, target.Mean);

        var line = new LineSearch(Weights, target.Mean);
        var before = _cost;
        double RowsRise(double share)
        {
            _cost = _rows.MoveTo(line.At(share));
            return _cost - before;
        }

        var share = line.LongestSafeShare(start, RowsRise, allowedRise: CostRounding * (1 + before));
        Weights = line.At(share);
        if (share == 0)
        {
            // The rows are still at the last share that was tried.
            _cost = _rows.MoveTo(Weights);
        }

        // Once nothing is left to gain, rounding alone decides whether a step seems to lower the cost.
        var isWhole = share == 1 || size < 1;
        return (target, isWhole ? new Movement(size, Agreement: 0) : Movement.CutShort);
    }

    public void Dispose() => _rows.Dispose();

    /// <summary>A Newton step's squared length, in standard deviations, is its product with the pull.</summary>
    private double SquaredLength(Factor start, float[] rowsPull, double[] end)
    {
        var pull = start.PullAt(Weights);
        var sum = 0.0;
        for (var j = 0; j < end.Length; j++)
        {
            sum += (pull[j] + rowsPull[j]) * (end[j] - Weights[j]);
        }

        return Math.Abs(sum);
    }

    private FullGaussian FullStep(Factor start, float[] rowsPull)
    {
        var precision = SoftmaxCurvature.Of(_rows, _workers);
        start.AddPrecisionTo(precision, 1);
        var pull = start.PullAt(Weights);
        TensorPrimitives.Add<double>(pull, Array.ConvertAll(rowsPull, value => (double)value), pull);
        return FullGaussian.Solve(precision, pull, Weights);
    }

    private DiagonalGaussian DiagonalStep(Factor start, float[] rowsPull)
    {
        using var solver = new ConjugateGradients(start.Precision, _rows);
        rowsPull.CopyTo(solver.Target);
        var mean = DiagonalGaussian.StepFrom(Weights, start, solver);
        _rows.Probe(solver.Target);
        var leverage = solver.Solve(DiagonalGaussian.ProbeTolerance);
        var precision = GC.AllocateUninitializedArray<double>(mean.Length);
        for (var j = 0; j < mean.Length; j++)
        {
            precision[j] = Math.Max(solver.DiagonalAt(j), start.Precision[j]);
        }

        return DiagonalGaussian.After(start, mean, precision, leverage);
    }
}
