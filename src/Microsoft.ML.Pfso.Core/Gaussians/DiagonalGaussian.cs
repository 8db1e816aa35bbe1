using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A Gaussian for wide data that keeps one variance a weight. Its mean still allows for the correlations within a
/// batch, because it is solved for by conjugate gradients.
/// </summary>
internal sealed class DiagonalGaussian(double[] mean, double[] precision) : Gaussian(mean, precision)
{
    private float[]? _heldOutVariances;

    // Correlated features make a sum of variances too large or too small. This is the factor that corrects it on average.
    private double _correction = 1;
    private double? _leverage;

    public override double Variance(int index) => 1 / Precision[index];

    public override double[] Colour(double[] normals) => [.. normals.Select((normal, j) => normal / Math.Sqrt(Precision[j]))];

    public override FullGaussian ToFull()
    {
        var matrix = new double[Size * Size];
        for (var j = 0; j < Size; j++)
        {
            matrix[j * (Size + 1)] = Precision[j];
        }

        return new FullGaussian(Mean, matrix);
    }

    public override Gaussian With(double[] newMean, double[] newPrecision) => new DiagonalGaussian(newMean, newPrecision);

    public override Gaussian WithMean(double[] newMean) => new DiagonalGaussian(newMean, Precision) { _correction = _correction, _leverage = _leverage };

    public override Gaussian With(Factor factor) =>
        new DiagonalGaussian([.. factor.Shift.Select((value, j) => value / factor.Precision[j])], factor.Precision);

    public override Gaussian Reexpress(double[] newMean, double[] stretch, double[] intoBias) =>
        new DiagonalGaussian(newMean, [.. Precision.Select((value, j) => value * stretch[j] * stretch[j])]);

    public override void Prepare(RowBlock example) => _ = (SingleMean, _heldOutVariances ??= Array.ConvertAll(Precision, value => (float)(_correction / value)));

    public override void HeldOutVariances(RowBlock block, Span<float> variances) => block.MultiplySquares(_heldOutVariances, variances);

    public override Gaussian Condition(ArraySegment<RowBlock> blocks, Gaussian around, Workers workers)
    {
        using var solver = new ConjugateGradients(Precision, blocks, workers);
        var newMean = new double[Size];
        TensorPrimitives.Subtract<double>(Mean, around.Mean, newMean);
        TensorPrimitives.Multiply<double>(newMean, Precision, solver.Target);
        Span<float> factors = stackalloc float[Kernels.TileLength];
        var newPrecision = Precision.ToArray();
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

        around.Mean.CopyTo(newMean, 0);
        solver.AddSolution(newMean);
        var result = new DiagonalGaussian(newMean, newPrecision) { _leverage = EstimateLeverage(blocks, solver) };
        result.CorrectVariances(blocks, result._leverage.Value);
        return result;
    }

    public override double DeterminedWeights(double priorPrecision) =>
        _leverage is { } leverage ? Math.Max(leverage - 1, 0) : base.DeterminedWeights(priorPrecision);

    public override long WorkFor(RowBlock block) => 2 * block.LinearWork;

    public override double Cost(double[] point) => Enumerable.Range(0, Size).Sum(j => Precision[j] * (point[j] - Mean[j]) * (point[j] - Mean[j])) / 2;

    public override double[] PrecisionTimes(double[] vector)
    {
        var product = new double[Size];
        TensorPrimitives.Multiply<double>(Precision, vector, product);
        return product;
    }

    /// <summary>The rows' total leverage, by Hutchinson's trace estimate. The signs are the same on every pass, so that passes settle.</summary>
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

    /// <summary>Finds the factor on the summed variances that gives the rows their true total leverage.</summary>
    private void CorrectVariances(ArraySegment<RowBlock> blocks, double leverage)
    {
        var variances = _heldOutVariances = Array.ConvertAll(Precision, value => (float)(1 / value));
        var odds = new float[blocks.Count * Kernels.TileLength];
        for (var b = 0; b < blocks.Count; b++)
        {
            var part = odds.AsSpan(b * Kernels.TileLength, blocks[b].Length);
            blocks[b].MultiplySquares(variances, part);
            TensorPrimitives.Multiply(part, blocks[b].Sites.Precision.AsSpan(0, part.Length), part);
        }

        for (var step = 0; step < 8; step++)
        {
            var implied = 0.0;
            foreach (var value in odds)
            {
                implied += _correction * value / (1 + (_correction * value));
            }

            _correction = implied > 0 ? Math.Clamp(_correction * leverage / implied, 1e-4, 1e2) : 1;
        }

        TensorPrimitives.Multiply(variances, (float)_correction, variances);
    }
}
