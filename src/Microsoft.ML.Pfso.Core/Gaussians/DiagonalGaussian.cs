using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A Gaussian for wide data that keeps one variance a weight. Its mean still allows for the correlations within a
/// batch, because it is solved for by conjugate gradients.
/// </summary>
internal sealed class DiagonalGaussian(double[] mean, double[] precision) : Gaussian(mean, precision)
{
    /// <summary>One random probe is off by more than this share, so solving for it better is no use.</summary>
    public const double ProbeTolerance = 5e-3;

    private const double StepTolerance = 2e-3;

    // A step shorter than this share of the posterior's own variance is solved no better than one of that length.
    private const double NegligibleStep = 0.25;

    // A probe's error falls with the root of the number of weights, so few weights get several probes.
    private const int WeightsToProbe = 256;
    private const int MostProbes = 8;

    // The search for the correction of summed variances: its steps, and its range.
    private const int CorrectionSteps = 8;
    private const double LeastCorrection = 1e-4;
    private const double MostCorrection = 1e2;

    // What the refit that led here found. The next one has the same probe, and starts from its solution.
    private (double Leverage, float[]? Solution) _probed;

    // Correlated features make a sum of variances too large or too small. This is the factor that corrects it on
    // average.
    private double _correction = 1;

    // Correlated features each seem to be determined by what they share. This factor corrects that on average.
    private double _overlap = 1;

    /// <summary>
    /// Whether a refit counts only what a row tells one weight while its others are uncertain too. Sums of such
    /// precisions show how many weights the rows determine with no probe, but hold later rows back too little.
    /// </summary>
    public bool IsMarginal { get; init; }

    /// <summary>The Gaussian that follows from a start and rows that determine this many weights in all.</summary>
    public static DiagonalGaussian After(Factor start, double[] mean, double[] precision, double leverage)
    {
        var result = new DiagonalGaussian(mean, precision);
        result.CorrectOverlap(start, leverage);
        return result;
    }

    /// <summary>The mean after a Newton step, given a solver whose target is the rows' pull there.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public static double[] StepFrom(double[] mean, Factor start, ConjugateGradients solver, double leverage = 0)
    {
        var target = solver.Target;
        for (var j = 0; j < mean.Length; j++)
        {
            target[j] = (float)(target[j] + start.Shift[j] - (start.Precision[j] * mean[j]));
        }

        solver.Solve(StepTolerance, enough: NegligibleStep * leverage);
        var step = solver.Solution;
        var next = GC.AllocateUninitializedArray<double>(mean.Length);
        for (var j = 0; j < mean.Length; j++)
        {
            next[j] = mean[j] + (float.IsFinite(step[j]) ? step[j] : 0);
        }

        return next;
    }

    public override double Variance(int index) => 1 / Precision[index];

    public override double[] Colour(double[] normals) =>
        [.. normals.Select((normal, j) => normal / Math.Sqrt(Precision[j]))];

    public override FullGaussian ToFull()
    {
        var matrix = new double[Size * Size];
        for (var j = 0; j < Size; j++)
        {
            matrix[j * (Size + 1)] = Precision[j];
        }

        return new FullGaussian(Mean, matrix);
    }

    public override Gaussian Marginal(int start, int count) =>
        new DiagonalGaussian(Mean[start..(start + count)], Precision[start..(start + count)]);

    public override Gaussian With(double[] newMean, double[] newPrecision) =>
        new DiagonalGaussian(newMean, newPrecision);

    public override Gaussian WithMean(double[] newMean) => new DiagonalGaussian(newMean, Precision)
    {
        IsMarginal = IsMarginal,
        _correction = _correction,
        _overlap = _overlap,
        _probed = _probed,
    };

    public override Gaussian With(Factor factor) =>
        new DiagonalGaussian([.. factor.Shift.Select((value, j) => value / factor.Precision[j])], factor.Precision);

    public override Projection ToProjection(RowBlock example) => new DiagonalProjection(this, _correction);

    public override Gaussian Refit(Factor start, ArraySegment<RowBlock> blocks, Workers workers)
    {
        var rows = new SiteCurvature(blocks, workers);
        using var solver = new ConjugateGradients(start.Precision, rows);
        var newPrecision = new double[Size];
        var sums = solver.Target;
        rows.Sum(WritePrecisions, sums, squared: true);
        for (var j = 0; j < Size; j++)
        {
            newPrecision[j] = start.Precision[j] + (float.IsFinite(sums[j]) ? sums[j] : float.MaxValue);
        }

        rows.Sum((block, _, factors) => block.Sites.Slope.CopyTo(factors), solver.Target, squared: false);
        var newMean = StepFrom(Mean, start, solver, _probed.Leverage);

        var leverage = Leverage(rows, solver);
        var result = new DiagonalGaussian(newMean, newPrecision) { IsMarginal = IsMarginal };
        result._probed = (leverage, Size > WeightsToProbe / 2 ? solver.Solution.ToArray() : null);
        result.CorrectVariances(blocks, leverage);
        result.CorrectOverlap(start, leverage);
        return result;
    }

    public override double Determined(int index, double priorVariance) =>
        Math.Min(_overlap * base.Determined(index, priorVariance), 1);

    public override long WorkFor(RowBlock block) => 2 * block.LinearWork;

    /// <summary>The signs follow the seed, which is the same on every pass, so that passes settle.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private static void WriteProbe(RowBlock block, long seed, Span<float> factors)
    {
        var signs = new FastRandom(seed);
        for (var i = 0; i < block.Length; i++)
        {
            factors[i] = MathF.Sqrt(block.Sites.Precision[i]) * ((2 * signs.Next(2)) - 1);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private void WritePrecisions(RowBlock block, int place, Span<float> factors)
    {
        block.Sites.Precision.CopyTo(factors);
        for (var i = 0; IsMarginal && i < block.Length; i++)
        {
            factors[i] *= block.Sites.Slack(i);
        }
    }

    /// <summary>The rows' total leverage, by Hutchinson's estimate of a trace.</summary>
    private double Leverage(SiteCurvature rows, ConjugateGradients solver)
    {
        var probes = Math.Clamp(WeightsToProbe / Size, 1, MostProbes);
        var sum = 0.0;
        for (var probe = 0; probe < probes; probe++)
        {
            rows.Sum((block, place, signs) => WriteProbe(block, (place * probes) + probe, signs), solver.Target, false);
            sum += solver.Solve(ProbeTolerance, guess: _probed.Solution);
        }

        return sum / probes;
    }

    /// <summary>The shares of the weights that some rows determine must add up to those rows' leverage.</summary>
    private void CorrectOverlap(Factor start, double leverage)
    {
        var seeming = 0.0;
        for (var j = 0; j < Size; j++)
        {
            seeming += 1 - (start.Precision[j] / Precision[j]);
        }

        _overlap = seeming > 0 ? leverage / seeming : 1;
    }

    /// <summary>Finds the factor on the summed variances that gives the rows their true total leverage.</summary>
    private void CorrectVariances(ArraySegment<RowBlock> blocks, double leverage)
    {
        using var uncorrected = new DiagonalProjection(this, correction: 1);
        var odds = new float[blocks.Count * Kernels.TileLength];
        for (var b = 0; b < blocks.Count; b++)
        {
            var part = odds.AsSpan(b * Kernels.TileLength, blocks[b].Length);
            uncorrected.HeldOutVariances(blocks[b], part);
            TensorPrimitives.Multiply(part, blocks[b].Sites.Precision.AsSpan(0, part.Length), part);
        }

        for (var step = 0; step < CorrectionSteps; step++)
        {
            var implied = 0.0;
            foreach (var value in odds)
            {
                implied += _correction * value / (1 + (_correction * value));
            }

            _correction = implied > 0
                ? Math.Clamp(_correction * leverage / implied, LeastCorrection, MostCorrection)
                : 1;
        }
    }
}
