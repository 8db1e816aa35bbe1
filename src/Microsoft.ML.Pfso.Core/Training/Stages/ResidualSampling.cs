using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Takes a <see cref="ResidualSample"/> from rows with fitted sites. The index weights are a regression of each
/// residual's size, beside the usual one at its score, on the row's columns. That regression has the same rows as the
/// model, so it borrows the model's covariance and needs no factorisation of its own.
/// </summary>
internal sealed class ResidualSampling
{
    private const int MostBlocks = 64;

    // A row's index comes from the other folds' rows, so that the sample shows how it does on new ones.
    private const int Folds = 4;

    // A residual counts as at most this many times the usual size.
    private const float LargestRatio = 4;

    // The usual size at each score is taken from this many points.
    private const int PointsForUsualSize = 512;

    private readonly ArraySegment<RowBlock> _rows;
    private readonly Gaussian _posterior;
    private readonly ResidualPoint[] _points;
    private readonly bool _hasLink;

    private ResidualSampling(ArraySegment<RowBlock> rows, Objective objective, Gaussian posterior, double weight)
    {
        _rows = rows[..Math.Min(rows.Count, MostBlocks)];
        _posterior = posterior;
        _hasLink = objective.HasLink;
        _points = new ResidualPoint[_rows.Count * Kernels.TileLength];
        var gain = weight / _rows.Sum(block => (double)TensorPrimitives.Sum<float>(block.Weights));
        for (var b = 0; b < _rows.Count; b++)
        {
            WritePoints(_rows[b], objective, gain, _points.AsSpan(b * Kernels.TileLength));
        }
    }

    /// <summary>Null for classes, and for a link of the user's own.</summary>
    /// <param name="rows">A fair sample of some rows, projected on the posterior.</param>
    /// <param name="weight">The weight of all of those.</param>
    /// <param name="scaling">The units of their columns.</param>
    /// <param name="fit">The objective, the posterior, and the weight of every row behind that.</param>
    /// <param name="earlier">The sample of an update's earlier rows, which is then part of the result.</param>
    public static ResidualSample? Of(
        ArraySegment<RowBlock> rows,
        double weight,
        Scaling scaling,
        (Objective Objective, Gaussian Posterior, double TotalWeight) fit,
        ResidualSample? earlier = null)
    {
        if (fit.Objective.Likelihood.HasClasses || fit.Objective is { HasLink: true, Loss: not TweedieLoss })
        {
            return null;
        }

        var sampling = new ResidualSampling(rows, fit.Objective, fit.Posterior, weight);
        double[] indexWeights = [];
        if (fit.Posterior.Form.HasExactCavities)
        {
            // A row's precision is 1 / noise², or under a link its site's. The covariance counts every row.
            var gain = fit.TotalWeight / weight / (fit.Objective.HasLink ? 1 : Math.Pow(fit.Objective.Noise, 2));
            var share = weight / (weight + (earlier?.Weight ?? 0));
            var before = earlier is { IndexWeights: [_, ..] own } ? scaling.Scale(own) : new double[scaling.Size];
            var excesses = sampling.Excesses(earlier?.Points ?? []);
            indexWeights = scaling.Unscale(sampling.LearnIndex(before, excesses, gain, share));
            earlier = earlier?.WithIndicesRaised(sampling.RiseOfEarlier(excesses, earlier.Weight));
        }

        return ResidualSample.Sum(earlier, ResidualSample.Of(sampling._points, indexWeights));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void WritePoints(RowBlock block, Objective objective, double gain, Span<ResidualPoint> points)
    {
        for (var i = 0; i < block.Count; i++)
        {
            // A held-out score falls as its own label rises, so where scores hardly differ it would sort the residuals.
            var score = (float)((objective.Centre / objective.Scale) + block.Sites.Score[i]);
            var residual = (float)ResidualOf(block, i, objective);
            var weight = (float)(gain * block.Weights[i]);
            points[i] = float.IsFinite(score + residual) ? new(score, Index: 0, residual, weight) : default;
        }
    }

    /// <summary>Under a log link it is Pearson's, in a unit that makes it about the score's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ResidualOf(RowBlock block, int row, Objective objective)
    {
        var score = block.Sites.NoiseScore(row);
        if (objective.Loss is not TweedieLoss { Power: var power })
        {
            return objective.ScaleLabel(block.Labels[row]) - score;
        }

        var excess = (block.Labels[row] * Math.Exp(-objective.Centre - (objective.Scale * score))) - 1;
        var precision = block.RelativeExposure(row) * Math.Exp((2 - power) * objective.Scale * score);
        return excess * Math.Sqrt(precision) / objective.Scale;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int FoldOf(RowBlock block, int row) =>
        (block.Groups?[row] is > 0 and var group ? group : row) & (Folds - 1);

    /// <summary>Gives each point its index, and returns the scaled weights that these rows alone call for.</summary>
    /// <param name="before">The earlier weights.</param>
    /// <param name="excesses">What the index is to predict.</param>
    /// <param name="gain">What turns a sum over these rows into one over all.</param>
    /// <param name="share">Their share of the sample that they will be part of.</param>
    private double[] LearnIndex(double[] before, float[] excesses, double gain, double share)
    {
        var gradients = Gradients(Gaussian.ToSingle(before), excesses);
        var steps = Array.ConvertAll(gradients, gradient => _posterior.StepFor(Triangular.Scaled(gradient, gain)));
        var whole = steps.Aggregate((sum, step) => Triangular.Sum(sum, 1, step));
        double[] Without(double[] step) =>
            Triangular.Sum(before, share * Folds / (Folds - 1), Triangular.Sum(whole, -1, step));

        WriteIndices(Array.ConvertAll(steps, step => Gaussian.ToSingle(Without(step))));
        return Triangular.Sum(before, 1, whole);
    }

    /// <summary>
    /// How far the new index weights raise the earlier rows' indices on average. A regression's misses add up to 0, so
    /// what these rows are left short by is what those gain. Without it, one noisy batch would stand out by its index.
    /// </summary>
    private double RiseOfEarlier(float[] excesses, double earlierWeight)
    {
        var sum = 0.0;
        for (var i = 0; i < _points.Length; i++)
        {
            sum += _points[i].Weight * (excesses[i] - _points[i].Index);
        }

        return Math.Clamp(sum / earlierWeight, -1, 1);
    }

    /// <summary>How much larger each residual is than is usual at its score, as a share of that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float[] Excesses(ResidualPoint[] earlier)
    {
        var stride = 1 + (earlier.Length / PointsForUsualSize);
        var own = _points.Where(point => point.Weight > 0).Take(PointsForUsualSize);
        ResidualPoint[] some = [.. own, .. earlier.Where((_, i) => i % stride == 0)];
        var scores = Array.ConvertAll(some, point => point.Score);
        var bins = new Bins(scores, [.. Enumerable.Repeat(1f, some.Length)], some.Length / 2.0);
        var each = bins.Of(Array.ConvertAll(some, point => point.Residual));
        var middle = new Profile(bins, Array.ConvertAll(each, bin => bin.Median));
        var scales = Array.ConvertAll(each, bin => bin.Scale().Scale);
        var (usual, least) = (new Profile(bins, scales), scales.Min() / 2);

        var excesses = new float[_points.Length];
        for (var i = 0; i < excesses.Length; i++)
        {
            var (score, _, residual, _) = _points[i];
            var ratio = Math.Abs(residual - middle.At(score)) / double.MaxNative(usual.At(score), least);
            excesses[i] = double.IsNaN(ratio) ? 0 : float.MinNative((float)ratio, LargestRatio) - 1;
        }

        return excesses;
    }

    /// <summary>For each fold, Σ weight × (excess - index) × x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[][] Gradients(float[] before, float[] excesses)
    {
        double[][] gradients = [.. Enumerable.Range(0, Folds).Select(_ => new double[before.Length])];
        var (indices, factors) = (new float[Kernels.TileLength], new float[Folds * Kernels.TileLength]);
        for (var b = 0; b < _rows.Count; b++)
        {
            var (block, first) = (_rows[b], b * Kernels.TileLength);
            block.Multiply(before, indices);
            Array.Clear(factors);
            for (var i = 0; i < block.Count; i++)
            {
                var miss = excesses[first + i] - indices[i];
                var precision = _hasLink && block.Weights[i] > 0 ? block.Sites.Precision[i] / block.Weights[i] : 1;
                factors[(FoldOf(block, i) * Kernels.TileLength) + i] = _points[first + i].Weight * precision * miss;
            }

            for (var fold = 0; fold < Folds; fold++)
            {
                block.AddRows(factors.AsSpan(fold * Kernels.TileLength), gradients[fold]);
            }
        }

        return gradients;
    }

    /// <summary>Each point takes its index from its own fold's weights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteIndices(float[][] weights)
    {
        var indices = new float[Folds * Kernels.TileLength];
        for (var b = 0; b < _rows.Count; b++)
        {
            var block = _rows[b];
            for (var fold = 0; fold < Folds; fold++)
            {
                block.Multiply(weights[fold], indices.AsSpan(fold * Kernels.TileLength));
            }

            var points = _points.AsSpan(b * Kernels.TileLength, block.Count);
            for (var i = 0; i < points.Length; i++)
            {
                points[i] = points[i] with { Index = indices[(FoldOf(block, i) * Kernels.TileLength) + i] };
            }
        }
    }
}
