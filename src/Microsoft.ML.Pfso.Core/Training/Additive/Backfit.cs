using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Takes new grids out of the residuals by backfitting, which needs no factorisation. So several screenings can follow
/// each other before a candidate model is fitted.
/// </summary>
/// <param name="residuals">Those of one score, which are revised in place.</param>
/// <param name="model">The model that left them.</param>
internal sealed class Backfit(Residual[] residuals, CandidateModel model)
{
    private const int FirstSteps = 2;
    private const int Sweeps = 2;

    private readonly List<FittedGrid> _grids = [];
    private readonly float[] _firstSlopes = Array.ConvertAll(residuals, residual => residual.Slope);
    private readonly float[] _slopes = Array.ConvertAll(residuals, residual => residual.Slope);

    // How far the model's own weights have moved.
    private readonly double[] _moves = new double[model.Belief.Posterior.Size];

    /// <summary>
    /// The share of the model's noise variance that is left. The residuals are restated in its units.
    /// </summary>
    public double NoiseShare { get; private set; } = 1;

    /// <param name="rungs">The grid.</param>
    /// <param name="sums">This score's part of its <see cref="SearchRows.SumTents"/>.</param>
    /// <param name="variance">The prior variance of its weights.</param>
    public void Add(Rung[] rungs, Residual[] sums, double variance)
    {
        _grids.Add(new FittedGrid(rungs, Array.ConvertAll(sums, sum => sum.Precision), (float)(1 / variance)));
        for (var step = 0; step < FirstSteps; step++)
        {
            Step(_grids[^1]);
        }

        Restate();
    }

    /// <summary>Lets the model's weights and the grids make room for each other.</summary>
    public void Settle()
    {
        for (var sweep = 0; sweep < Sweeps; sweep++)
        {
            StepModel();
            _grids.ForEach(Step);
        }

        StepModel();
        Restate();
    }

    /// <summary>Jacobi's step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Step(FittedGrid grid)
    {
        var slopes = _slopes;
        var moves = new float[grid.Weights.Length];
        Span<Entry> room = stackalloc Entry[Lattice.MostCorners];
        for (var i = 0; i < slopes.Length; i++)
        {
            foreach (var (node, nearness) in SearchRows.CornersOf(i, grid.Rungs, room))
            {
                moves[node] += nearness * slopes[i];
            }
        }

        for (var node = 0; node < moves.Length; node++)
        {
            moves[node] -= grid.PriorPrecision * grid.Weights[node];
            moves[node] /= grid.PriorPrecision + grid.Precisions[node];
            grid.Weights[node] += moves[node];
        }

        for (var i = 0; i < slopes.Length; i++)
        {
            foreach (var (node, nearness) in SearchRows.CornersOf(i, grid.Rungs, room))
            {
                slopes[i] -= residuals[i].Precision * nearness * moves[node];
            }
        }
    }

    /// <summary>Newton's step, which only a full covariance of one score can give.</summary>
    private void StepModel()
    {
        if (model is not { Scores: 1, Belief.Posterior: DenseGaussian posterior })
        {
            return;
        }

        double[] gradient = [.. _moves.Select((move, j) => -move / model.Belief.Prior.Variance(j))];
        var own = new float[Kernels.TileLength];
        foreach (var (block, first, count) in Blocks())
        {
            Array.Clear(own);
            TensorPrimitives.Subtract(_slopes.AsSpan(first, count), _firstSlopes.AsSpan(first, count), own);
            block.AddRows(own, gradient);
        }

        var step = posterior.StepFor(gradient);
        Triangular.AddScaled(_moves, 1, step);
        var weights = Gaussian.ToSingle(step);
        foreach (var (block, first, count) in Blocks())
        {
            block.Multiply(weights, own);
            for (var i = 0; i < count; i++)
            {
                _slopes[first + i] -= residuals[first + i].Precision * own[i];
            }
        }
    }

    private IEnumerable<(RowBlock Block, int First, int Count)> Blocks() => model.Rows
        .Select((block, b) => (block, First: b * Kernels.TileLength))
        .TakeWhile(own => own.First < _slopes.Length)
        .Select(own => (own.block, own.First, Math.Min(own.block.Count, _slopes.Length - own.First)));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Restate()
    {
        if (model.Belief is { LearnsNoise: true, Objective.Shape: LossShape.Quadratic })
        {
            var freedom = 1 - (_grids.Sum(grid => grid.Edf) / _slopes.Length);
            var share = TensorPrimitives.SumOfSquares(_slopes) / TensorPrimitives.SumOfSquares(_firstSlopes) / freedom;
            NoiseShare = share is > 0 and < 1 ? share : 1;
        }

        var gain = (float)(1 / Math.Sqrt(NoiseShare));
        for (var i = 0; i < residuals.Length; i++)
        {
            var own = residuals[i];
            residuals[i] = new Residual(gain * _slopes[i], own.Precision, own.Rows, own.Probes);
        }
    }

    private sealed record FittedGrid(Rung[] Rungs, float[] Precisions, float PriorPrecision)
    {
        public float[] Weights { get; } = new float[Precisions.Length];

        public double Edf { get; } = Precisions.Sum(precision => precision / (precision + PriorPrecision));
    }
}
