using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>What the rows of one group say of the weights.</summary>
/// <param name="Gradient">u = Σ slope × x.</param>
/// <param name="Curvature">b = Σ precision × x, which is the group's mean row times its total precision.</param>
internal sealed record GroupSum(double[] Gradient, double[] Curvature)
{
    /// <summary>The sums once each score's total slope has changed by an amount, spread evenly over the rows.</summary>
    public double[] GradientPlus(double[] amounts)
    {
        var scores = amounts.Length;
        double[] shares = [.. amounts.Zip(Curvature[^scores..], (amount, total) => total > 0 ? amount / total : 0)];
        var gradient = new double[Gradient.Length];
        for (var j = 0; j < gradient.Length; j++)
        {
            gradient[j] = Gradient[j] + (shares[j % scores] * Curvature[j]);
        }

        return gradient;
    }
}

/// <summary>
/// A <see cref="GroupSum"/> for each bucket of groups that has rows. Sums for different rows add up, so a group may
/// span batches, shards and updates.
/// </summary>
/// <param name="Buckets">Null for a bucket with no rows.</param>
/// <param name="MeasuredAt">The weights that the gradients were taken at.</param>
/// <param name="Scores">How many weights each column has.</param>
internal sealed record GroupSums(GroupSum?[] Buckets, double[] MeasuredAt, int Scores)
{
    // A model with many weights has fewer buckets, and past this it has none.
    private const int MostValues = 1 << 21;
    private const int FewestBuckets = 16;

    /// <summary>A class's score against the other classes, over its score against the mean of all.</summary>
    public double Contrast => Scores / Math.Max(Scores - 1.0, 1);

    public IEnumerable<GroupSum> Used => Buckets.OfType<GroupSum>();

    /// <summary>Kish's effective number of groups: as many equal ones would fix a mean as well.</summary>
    public double EffectiveCount
    {
        get
        {
            double[] sizes = [.. Used.Select(sum => sum.Curvature[^Scores..].Sum())];
            return sizes.Max() > 0 ? Math.Pow(sizes.Sum(), 2) / sizes.Sum(size => size * size) : 1;
        }
    }

    public static int BucketsFor(int size)
    {
        var buckets = Math.Min(RowContext.Buckets, 1 << BitOperations.Log2((uint)(MostValues / size)));
        return buckets < FewestBuckets ? 0 : buckets;
    }

    /// <summary>For rows with fitted sites. Null if they have no groups, or the weights are too many.</summary>
    public static GroupSums? Of(ArraySegment<RowBlock> rows, Likelihood likelihood, Gaussian posterior)
    {
        if (rows[0].Groups is null || BucketsFor(posterior.Size) == 0)
        {
            return null;
        }

        var sums = new GroupSums(new GroupSum?[BucketsFor(posterior.Size)], posterior.Mean, likelihood.Scores);
        var (weights, room) = (Gaussian.ToSingle(posterior.Mean), new Entry[rows[0].Size]);
        var slopes = new float[likelihood.Scores * Kernels.TileLength];
        var precisions = new float[slopes.Length];
        foreach (var block in rows.Where(block => block.Groups is not null))
        {
            likelihood.WriteSites(block, weights, slopes, precisions);
            sums.Add(block, slopes, precisions, room);
        }

        return sums;
    }

    /// <summary>The sum is measured at the weights of the second.</summary>
    public static GroupSums? Sum(GroupSums? a, GroupSums? b)
    {
        static GroupSum? Add(GroupSum? x, GroupSum? y) => x is null || y is null
            ? x ?? y
            : new(Triangular.Sum(x.Gradient, 1, y.Gradient), Triangular.Sum(x.Curvature, 1, y.Curvature));

        return a is null || b is null
            ? a ?? b
            : b with { Buckets = [.. a.At(b.MeasuredAt).Buckets.Zip(b.Buckets, Add)] };
    }

    public int BucketOf(RowBlock block, int row) => (block.Groups![row] - 1) % Buckets.Length;

    /// <summary>The sums at other weights, as far as those move each group's mean score.</summary>
    public GroupSums At(double[] weights)
    {
        if (weights.AsSpan().SequenceEqual(MeasuredAt))
        {
            return this;
        }

        var step = Triangular.Sum(weights, -1, MeasuredAt);
        return Map(weights, sum =>
        {
            var changes = new double[Scores];
            for (var j = 0; j < step.Length; j++)
            {
                changes[j % Scores] -= Contrast * sum.Curvature[j] * step[j];
            }

            return sum with { Gradient = sum.GradientPlus(changes) };
        });
    }

    /// <summary>The sums when every cost is multiplied by a gain.</summary>
    public GroupSums Times(double gain) =>
        Map(MeasuredAt, sum => new(Triangular.Scaled(sum.Gradient, gain), Triangular.Scaled(sum.Curvature, gain)));

    public GroupSums In(UnitChange change) => Map(change.OfWeights(MeasuredAt), sum => new(
        change.OfGradient(sum.Gradient), Triangular.Scaled(change.OfGradient(sum.Curvature), 1 / change.ScoreRatio)));

    public GroupSums Rearranged(int[] sources)
    {
        double[] Moved(double[] values) => Rearranging.Of(values, sources);
        return Map(Moved(MeasuredAt), sum => new(Moved(sum.Gradient), Moved(sum.Curvature)));
    }

    private GroupSums Map(double[] weights, Func<GroupSum, GroupSum> change) =>
        new(Array.ConvertAll(Buckets, sum => sum is null ? null : change(sum)), weights, Scores);

    [MethodImpl(Kernels.HotLoop)]
    private void Add(RowBlock block, float[] slopes, float[] precisions, Entry[] room)
    {
        var (size, scores) = (MeasuredAt.Length, Scores);
        for (var i = 0; i < block.Count; i++)
        {
            var (gradient, curvature) = Buckets[BucketOf(block, i)] ??= new(new double[size], new double[size]);
            var entries = block.EntriesOf(i, room);
            for (var k = 0; k < scores; k++)
            {
                double slope = slopes[(k * Kernels.TileLength) + i];
                double precision = precisions[(k * Kernels.TileLength) + i];
                foreach (var (index, value) in entries)
                {
                    gradient[(index * scores) + k] += slope * value;
                    curvature[(index * scores) + k] += precision * value;
                }
            }
        }
    }
}
