using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A Gaussian for wide data that keeps one variance a weight. Its mean still allows for the correlations within a
/// batch, because it is solved for by conjugate gradients.
/// </summary>
internal sealed class DiagonalGaussian(double[] mean, double[] precision) : Gaussian(mean, precision)
{
    private const int CorrectionSteps = 8;
    private const double LeastCorrection = 1e-4;
    private const double MostCorrection = 1e2;

    private float[]? _heldOutVariances;

    // Correlated features make a sum of variances too large or too small. This is the factor that corrects it on
    // average.
    private double _correction = 1;

    // Correlated features each seem to be determined by what they share. This factor corrects that on average.
    private double _overlap = 1;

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

    public override Gaussian WithMean(double[] newMean) =>
        new DiagonalGaussian(newMean, Precision) { _correction = _correction, _overlap = _overlap };

    public override Gaussian With(Factor factor) =>
        new DiagonalGaussian([.. factor.Shift.Select((value, j) => value / factor.Precision[j])], factor.Precision);

    public override void Prepare(RowBlock example)
    {
        _ = SingleMean;
        _heldOutVariances ??= Array.ConvertAll(Precision, value => (float)(_correction / value));
    }

    public override void HeldOutVariances(RowBlock block, Span<float> variances) =>
        block.MultiplySquares(_heldOutVariances, variances);

    public override Gaussian Refit(Factor start, ArraySegment<RowBlock> blocks, Workers workers)
    {
        using var solver = new ConjugateGradients(start.Precision, blocks, workers);
        TensorPrimitives.Multiply<double>(start.Precision, Mean, solver.Target);
        TensorPrimitives.Subtract<double>(start.Shift, solver.Target, solver.Target);
        Span<float> factors = stackalloc float[Kernels.TileLength];
        var newPrecision = start.Precision.ToArray();
        foreach (var block in blocks)
        {
            block.AddRows(block.Sites.Slope, solver.Target);

            // A row tells one weight less than it tells the score, since the row's other weights are uncertain too.
            for (var i = 0; i < block.Length; i++)
            {
                factors[i] = block.Sites.Precision[i] * block.Sites.Slack(i);
            }

            block.AddSquares(factors, newPrecision);
        }

        var newMean = Mean.ToArray();
        solver.AddSolution(newMean);
        var leverage = EstimateLeverage(blocks, solver);
        var result = new DiagonalGaussian(newMean, newPrecision);
        result.CorrectVariances(blocks, leverage);
        result.CorrectOverlap(start, leverage);
        return result;
    }

    public override double Determined(int index, double priorVariance) =>
        Math.Min(_overlap * base.Determined(index, priorVariance), 1);

    public override long WorkFor(RowBlock block) => 2 * block.LinearWork;

    /// <summary>
    /// The rows' total leverage, by Hutchinson's trace estimate. The signs are the same on every pass, so that passes
    /// settle.
    /// </summary>
    private static double EstimateLeverage(ArraySegment<RowBlock> blocks, ConjugateGradients solver)
    {
        var signs = new FastRandom(0);
        Span<float> factors = stackalloc float[Kernels.TileLength];
        solver.Target.Clear();
        foreach (var block in blocks)
        {
            for (var i = 0; i < block.Length; i++)
            {
                factors[i] = MathF.Sqrt(block.Sites.Precision[i]) * ((2 * signs.Next(2)) - 1);
            }

            block.AddRows(factors, solver.Target);
        }

        return solver.AddSolution([]);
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
        var variances = Array.ConvertAll(Precision, value => (float)(1 / value));
        var odds = new float[blocks.Count * Kernels.TileLength];
        for (var b = 0; b < blocks.Count; b++)
        {
            var part = odds.AsSpan(b * Kernels.TileLength, blocks[b].Length);
            blocks[b].MultiplySquares(variances, part);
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

        TensorPrimitives.Multiply(variances, (float)_correction, variances);
        _heldOutVariances = variances;
    }
}
