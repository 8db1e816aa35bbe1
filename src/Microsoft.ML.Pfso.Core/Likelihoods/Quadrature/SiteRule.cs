using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The site update of expectation propagation (Minka, 2001). A row's cavity is its score's distribution without its own
/// site. The new site is the parabola that gives the score the mean and variance of cavity × likelihood, found by
/// quadrature. A row of weight 100 gets 100 times the site of one copy. One instance serves one thread.
/// </summary>
internal sealed class SiteRule
{
    // Under this variance, in units of the objective's quadratic range, a smooth loss is a parabola across the points,
    // and three are enough.
    private const float NarrowVariance = 0.1f;
    private const int MostRounds = 24;
    private const int RowsAtOnce = 32;

    // A row that has left its corner would otherwise stop resisting at once, and the next step would have no limit.
    private const float KeptCornerPrecision = 0.3f;

    // Points are placed again, with a margin, unless this many deviations of the weighted score lie on the grid.
    private const float CoveredDeviations = 3.5f;
    private const float WidthMargin = 1.1f;
    private const float EdgeOfGrid = QuadratureGrid.HalfWidth - (2 * QuadratureGrid.Spacing);
    private const float MostNarrowing = QuadratureGrid.Spacing / 2;
    private const float Widening = 2;

    private const float LeastVarianceRatio = 1e-10f;

    private readonly float[] _labels = new float[Kernels.TileLength];
    private readonly float[] _shares = new float[Kernels.TileLength];
    private readonly float[] _centre = new float[Kernels.TileLength];
    private readonly float[] _variance = new float[Kernels.TileLength];
    private readonly float[] _slope = new float[Kernels.TileLength];
    private readonly float[] _precision = new float[Kernels.TileLength];
    private readonly float[] _scores = new float[RowsAtOnce * QuadratureGrid.Count];
    private readonly float[] _pointLabels = new float[RowsAtOnce * QuadratureGrid.Count];
    private readonly float[] _costs = new float[RowsAtOnce * QuadratureGrid.Count];
    private readonly long[] _numbers = new long[RowsAtOnce];
    private readonly Placement[] _pending = new Placement[Kernels.TileLength];
    private bool _sharesAreOnes;

    /// <summary>Moves the block's sites a share <paramref name="damping"/> of the way to their new values.</summary>
    /// <param name="block">Rows whose held-out scores are up to date.</param>
    /// <param name="objective">The cost.</param>
    /// <param name="smoothing">
    /// The variance added to every score, so that the points of a well-known score still span something.
    /// </param>
    /// <param name="mostVariance">The widest that the points may be spread.</param>
    /// <param name="damping">From 0 to 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(RowBlock block, Objective objective, float smoothing, float mostVariance, float damping)
    {
        var sites = block.Sites;
        objective.Code(block.Labels.AsSpan(0, block.Length), _labels);
        WriteShares(block, objective);
        for (var i = 0; i < block.Length; i += Vector<float>.Count)
        {
            var (centre, variance) = sites.WithoutOneCopy(i, new Vector<float>(block.Weights, i));
            centre.CopyTo(_centre, i);
            (Vector.MinNative(variance, Vector.Create(mostVariance)) + Vector.Create(smoothing)).CopyTo(_variance, i);
        }

        var pending = objective.Shape >= LossShape.Smooth ? FitAtThreePoints(block, objective) : TakeAll(block);
        for (var round = 0; pending > 0; round++)
        {
            pending = FitOnGrid(block, objective, smoothing, pending, round);
        }

        var kept = objective.Shape == LossShape.Cornered ? KeptCornerPrecision : 0;
        for (var i = 0; i < block.Length; i += Vector<float>.Count)
        {
            var precision = new Vector<float>(_precision, i);
            var shift = new Vector<float>(sites.Score, i) - new Vector<float>(_centre, i);
            var slope = new Vector<float>(_slope, i) - (precision * shift);
            var lastPrecision = new Vector<float>(sites.Precision, i);
            precision = Vector.MaxNative(precision, kept * lastPrecision);
            slope = (damping * slope) + ((1 - damping) * new Vector<float>(sites.Slope, i));
            precision = (damping * precision) + ((1 - damping) * lastPrecision);

            // A site that has overflowed starts again, or every later one would inherit its NaN.
            var isFinite = Vector.IsFinite(slope + precision);
            (slope & isFinite).CopyTo(sites.Slope, i);
            (precision & isFinite).CopyTo(sites.Precision, i);
        }
    }

    /// <summary>The share of each row's cost that overdispersion leaves. Without any, the ones stay in place.</summary>
    private void WriteShares(RowBlock block, Objective objective)
    {
        if (!_sharesAreOnes)
        {
            Array.Fill(_shares, 1);
        }

        objective.KeepShares(block, block.Sites.Score, block.Sites.Score, _shares);
        _sharesAreOnes = objective.Overdispersion == 0;
    }

    private int TakeAll(RowBlock block)
    {
        Array.Clear(_slope);
        Array.Clear(_precision);
        for (var i = 0; i < block.Count; i++)
        {
            _pending[i] = new Placement(i, 0, 1);
        }

        return block.Count;
    }

    /// <summary>
    /// Fits every row at the three Gauss-Hermite points, several rows to a vector, and lists those that need more.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FitAtThreePoints(RowBlock block, Objective objective)
    {
        var length = block.Length;
        var centres = _centre;
        for (var i = 0; i < length; i += Vector<float>.Count)
        {
            var step = Vector.SquareRoot(3f * new Vector<float>(_variance, i));
            (new Vector<float>(centres, i) - step).CopyTo(_scores, i);
            (new Vector<float>(centres, i) + step).CopyTo(_scores, length + i);
        }

        objective.Rises(
            centres.AsSpan(0, length),
            _scores.AsSpan(0, 2 * length),
            _labels.AsSpan(0, length),
            _costs,
            block.Numbers.AsSpan(0, length));

        var widest = objective.Shape == LossShape.Quadratic
            ? float.MaxValue
            : NarrowVariance * (float)(objective.QuadraticRange * objective.QuadraticRange);

        var pending = 0;
        for (var i = 0; i < length; i += Vector<float>.Count)
        {
            var below = new Vector<float>(_costs, i);
            var above = new Vector<float>(_costs, length + i);
            var step = (new Vector<float>(_scores, length + i) - new Vector<float>(_scores, i)) * 0.5f;
            var gain = new Vector<float>(block.Weights, i) * new Vector<float>(_shares, i) / step;
            var slope = (below - above) * gain * 0.5f;
            var precision = (below + above) * gain / step;
            var isNarrow = Vector.LessThanOrEqual(new Vector<float>(_variance, i), Vector.Create(widest));
            var done = Vector.IsFinite(slope + precision) & Vector.AsVectorSingle(isNarrow);
            (slope & done).CopyTo(_slope, i);
            Vector.MaxNative(precision & done, Vector<float>.Zero).CopyTo(_precision, i);
            if (Vector.EqualsAny(Vector.AsVectorInt32(done), Vector<int>.Zero))
            {
                for (var lane = 0; lane < Vector<float>.Count && i + lane < block.Count; lane++)
                {
                    _pending[pending] = new Placement(i + lane, 0, 1);
                    pending += 1 + Vector.AsVectorInt32(done)[lane];
                }
            }
        }

        return pending;
    }

    /// <summary>Fits the pending rows, and returns how many must have their points placed again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FitOnGrid(RowBlock block, Objective objective, float smoothing, int pending, int round)
    {
        const int Count = QuadratureGrid.Count;
        var left = 0;
        for (var first = 0; first < pending; first += RowsAtOnce)
        {
            var rows = Math.Min(RowsAtOnce, pending - first);
            for (var r = 0; r < rows; r++)
            {
                var (row, centre, width) = _pending[first + r];
                var deviation = MathF.Sqrt(_variance[row]);
                var middle = _centre[row] + (deviation * centre);
                QuadratureGrid.Place(middle, deviation * width, _scores.AsSpan(r * Count, Count));
                _pointLabels.AsSpan(r * Count, Count).Fill(_labels[row]);
                _numbers[r] = block.Numbers[row];
            }

            objective.Evaluate(
                _scores.AsSpan(0, rows * Count),
                _pointLabels.AsSpan(0, rows * Count),
                _costs.AsSpan(0, rows * Count),
                _numbers.AsSpan(0, rows));

            for (var r = 0; r < rows; r++)
            {
                var placement = _pending[first + r];
                var costs = _costs.AsSpan(r * Count, Count);
                var weight = block.Weights[placement.Row];
                if (round == 0 && !objective.Shape.IsConvex() && TrySmooth(placement.Row, costs, weight))
                {
                    continue;
                }

                if (TryMatchMoments(ref placement, costs, weight, smoothing, lastChance: round == MostRounds))
                {
                    continue;
                }

                if (round < MostRounds)
                {
                    _pending[left++] = placement;
                }
                else if (objective.Loss.Kind == LossKind.Custom)
                {
                    // A built-in loss can only overflow, at a score that the next pass will move.
                    throw Objective.NotANumber(objective.Subject, block.Numbers[placement.Row]);
                }
            }
        }

        return left;
    }

    /// <summary>
    /// For a loss that is not convex, follows the loss as smoothed over the points. Matching moments would bend the
    /// two classes' losses differently, and so move the threshold that their prices set.
    /// </summary>
    private bool TrySmooth(int row, ReadOnlySpan<float> costs, float weight)
    {
        var (slope, curvature) = QuadratureGrid.Smooth(costs);
        if (!float.IsFinite(slope + curvature))
        {
            return false;
        }

        _slope[row] = -weight * slope / MathF.Sqrt(_variance[row]);
        _precision[row] = weight * float.MaxNative(curvature, 0) / _variance[row];
        return true;
    }

    /// <summary>
    /// Finds the parabola that gives the score the points' mean and variance, or else a better placement.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryMatchMoments(
        ref Placement placement, Span<float> costs, float weight, float smoothing, bool lastChance)
    {
        var (row, centre, width) = placement;
        var copies = Math.Max(weight, 1);
        var (gridMean, gridVariance) = QuadratureGrid.Weigh(costs, _shares[row] * weight / copies, centre, width);
        if (float.IsNaN(gridMean))
        {
            placement = placement with { Width = Widening * width };
            return false;
        }

        var mean = centre + (width * gridMean);
        var gridDeviation = MathF.Sqrt(float.MaxNative(gridVariance, 0));
        var atEdge = Math.Abs(gridMean) > EdgeOfGrid;
        var isTooCoarse = gridDeviation < QuadratureGrid.Spacing;
        var isCutOff = Math.Abs(gridMean) + (CoveredDeviations * gridDeviation) > QuadratureGrid.HalfWidth;
        if (!lastChance && (atEdge || isTooCoarse || isCutOff))
        {
            var stretch = atEdge ? Widening : float.MaxNative(WidthMargin * gridDeviation, MostNarrowing);
            placement = new Placement(row, mean, width * stretch);
            return false;
        }

        // A convex loss cannot widen the score, so a ratio above 1 is rounding.
        var ratio = float.ClampNative(width * width * gridVariance, LeastVarianceRatio, 1);
        var total = _variance[row];
        var after = smoothing + (ratio * (total - smoothing));
        _precision[row] = copies * (1 - ratio) / after;
        _slope[row] = copies * mean * MathF.Sqrt(total) / after;
        return true;
    }

    /// <summary>Where a row's points sit, in standard deviations of its held-out score.</summary>
    private readonly record struct Placement(int Row, float Centre, float Width);
}
