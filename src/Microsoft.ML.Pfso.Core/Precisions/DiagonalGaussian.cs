using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A Gaussian for wide data that keeps one variance a weight. Its mean still allows for the correlations within a
/// batch, because it is solved for by conjugate gradients.
/// </summary>
internal sealed class DiagonalGaussian(double[] mean, double[] precisions)
    : Gaussian(mean, new DiagonalPrecision(precisions))
{
    // One random probe is off by more than this share, so solving for it better is no use.
    private const double ProbeTolerance = 5e-3;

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
    private bool IsMarginal { get; init; }

    public override double Variance(int index) => 1 / precisions[index];

    public override double[] Colour(double[] normals) =>
        [.. normals.Select((normal, j) => normal / Math.Sqrt(precisions[j]))];

    public override Gaussian Marginal(int start, int count) =>
        new DiagonalGaussian(Mean[start..(start + count)], precisions[start..(start + count)]);

    public override Gaussian WithMean(double[] newMean) => new DiagonalGaussian(newMean, precisions)
    {
        IsMarginal = IsMarginal,
        _correction = _correction,
        _overlap = _overlap,
        _probed = _probed,
    };

    public override Gaussian With(Factor factor) =>
        factor.Precision.Around([.. factor.Shift.Select((value, j) => value / factor.Precision.Values[j])]);

    /// <summary>
    /// The effective degrees of freedom of all the shards cannot be estimated from one shard's rows. So a shard reports
    /// marginal precisions, from whose sum they follow directly.
    /// </summary>
    public override Gaussian ForShard() => new DiagonalGaussian(Mean, precisions) { IsMarginal = true };

    public override RowMoments ToRowMoments(Scaling scaling, double[] weights, double scoreScale) =>
        new DiagonalRowMoments(precisions, scaling, weights);

    public override Func<double[], double> ContrastVariance(List<(int Column, double Value)> row, int scores)
    {
        double VarianceOf(int k) => row.Sum(entry => entry.Value * entry.Value * Variance((entry.Column * scores) + k));
        double[] variances = [.. Enumerable.Range(0, scores).Select(VarianceOf)];
        return contrast => contrast.Zip(variances, (share, variance) => share * share * variance).Sum();
    }

    public override Projection ToProjection(RowBlock example) => new DiagonalProjection(this, _correction);

    public override Gaussian Refit(Factor start, ISites sites)
    {
        using var solver = new ConjugateGradients(start.Precision.Values, sites);
        if (IsMarginal)
        {
            sites.WriteMarginalDiagonal(this, solver.RowsDiagonal);
        }

        var newPrecisions = Plus(start.Precision.Values, solver.RowsDiagonal, ifOverflown: float.MaxValue);
        var result = new DiagonalGaussian(NextMean(start, sites, solver), newPrecisions) { IsMarginal = IsMarginal };
        var leverage = Leverage(sites, solver);
        result._probed = (leverage, Size > WeightsToProbe / 2 ? solver.Solution.ToArray() : null);
        result.CorrectVariances(sites, leverage);
        result.CorrectOverlap(start, leverage);
        return result;
    }

    public override Precision CurvatureOf(ISites sites)
    {
        var diagonal = new float[Size];
        sites.WriteDiagonal(diagonal);
        return new DiagonalPrecision(Plus(new double[Size], diagonal, ifOverflown: float.MaxValue));
    }

    public override double Edf(int index, double priorVariance) =>
        Math.Min(_overlap * base.Edf(index, priorVariance), 1);

    public override long WorkFor(RowBlock block) => 2 * block.LinearWork;

    [MethodImpl(Kernels.HotLoop)]
    private static double[] Plus(double[] values, ReadOnlySpan<float> extra, float ifOverflown)
    {
        var sum = GC.AllocateUninitializedArray<double>(values.Length);
        for (var j = 0; j < sum.Length; j++)
        {
            sum[j] = values[j] + (float.IsFinite(extra[j]) ? extra[j] : ifOverflown);
        }

        return sum;
    }

    /// <summary>The mean after one of Newton's steps.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private double[] NextMean(Factor start, ISites sites, ConjugateGradients solver)
    {
        var target = solver.Target;
        var startPrecisions = start.Precision.Values;
        sites.WriteGradient(target);
        for (var j = 0; j < Size; j++)
        {
            target[j] = (float)(target[j] + start.Shift[j] - (startPrecisions[j] * Mean[j]));
        }

        solver.Solve(StepTolerance, enough: NegligibleStep * _probed.Leverage);
        return Plus(Mean, solver.Solution, ifOverflown: 0);
    }

    /// <summary>The rows' total leverage, by Hutchinson's estimate of a trace.</summary>
    private double Leverage(ISites sites, ConjugateGradients solver)
    {
        var probes = Math.Clamp(WeightsToProbe / Size, 1, MostProbes);
        var sum = 0.0;
        for (var probe = 0; probe < probes; probe++)
        {
            sites.WriteProbe(probe, probes, solver.Target);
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
            seeming += 1 - (start.Precision.Values[j] / precisions[j]);
        }

        _overlap = seeming > 0 ? leverage / seeming : 1;
    }

    /// <summary>Finds the factor on the summed variances that gives the rows their true total leverage.</summary>
    private void CorrectVariances(ISites sites, double leverage)
    {
        var odds = sites.LeverageOdds(() => new DiagonalProjection(this, correction: 1));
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
