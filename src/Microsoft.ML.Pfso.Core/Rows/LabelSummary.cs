using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>A real row's label, standing for rows of this total weight.</summary>
internal readonly record struct LabelPoint(float Label, double Weight, long Row);

/// <summary>
/// The labels of all the rows, as a few hundred weighted points in rising order. Labels are grouped by their distance
/// from the median, to about a tenth of it, so one huge label among millions keeps a point of its own.
/// </summary>
internal sealed record LabelSummary(LabelPoint[] Points)
{
    // Leaves a float's sign, its exponent and its top three fraction bits.
    private const int DroppedBits = 20;
    private const int RowsForMedian = 256;

    public static LabelSummary Empty { get; } = new([]);

    public double Weight
    {
        get
        {
            var weight = 0.0;
            foreach (var point in Points)
            {
                weight += point.Weight;
            }

            return weight;
        }
    }

    public (double Mean, double Deviation) Moments
    {
        get
        {
            var weight = Weight;
            var mean = Points.Sum(point => point.Weight * point.Label) / weight;
            return (mean, Math.Sqrt(Points.Sum(point => point.Weight * Math.Pow(point.Label - mean, 2)) / weight));
        }
    }

    public LabelPoint Median => MedianOf(Points);

    public static LabelSummary OfValues(RowStore store, Workers workers)
    {
        var groups = new Groups(SampleMedian(store.Load(0, RowsForMedian)));
        store.ForEach(workers, (in row) => groups.Add(row.Rate));
        return groups.ToSummary();
    }

    /// <summary>Always both classes. One that has no row has weight 0.</summary>
    public static LabelSummary OfClasses(RowStore store)
    {
        var negativeWeight = Math.Max(store.TotalWeight - store.PositiveWeight, 0);
        return new LabelSummary(
        [
            new LabelPoint(-1, negativeWeight, RowWith(-1, store.Load(0, shuffled: 0))),
            new LabelPoint(1, store.PositiveWeight, RowWith(1, store.Load(0, shuffled: 0))),
        ]);
    }

    public static LabelSummary OfKeys(IEnumerable<double> weights) =>
        new([.. weights.Select((weight, key) => new LabelPoint(key, weight, Row: 0))]);

    /// <summary>Two classes of which only the weights are known.</summary>
    public static LabelSummary OfClasses(double negativeWeight, double positiveWeight) =>
        new([new LabelPoint(-1, Math.Max(negativeWeight, 0), 0), new LabelPoint(1, positiveWeight, 0)]);

    public static LabelSummary Pool(params IEnumerable<LabelSummary> parts)
    {
        var points = parts.SelectMany(part => part.Points).OrderBy(point => point.Label).ToArray();
        if (points.Length == 0)
        {
            return Empty;
        }

        // Parts that have the same labels, as classes do, keep them all apart.
        var same = points.GroupBy(point => point.Label).ToArray();
        if (parts.Count() > 1 && same.All(own => own.Count() == parts.Count()))
        {
            return new([.. same.Select(own => own.First() with { Weight = own.Sum(point => point.Weight) })]);
        }

        var groups = new Groups(MedianOf(points).Label);

        // The first point in a group gives it its label, so the heaviest go first.
        foreach (var point in points.OrderByDescending(point => point.Weight))
        {
            groups.Add(point);
        }

        return groups.ToSummary();
    }

    /// <summary>The log of each class's share, where one with no rows is credited with half of one.</summary>
    public double[] LogShares(long rows)
    {
        var half = Math.Min(Weight / rows, 1) / 2;
        var total = Weight + (half * Points.Length);
        return Array.ConvertAll(Points, point => Math.Log((point.Weight + half) / total));
    }

    /// <summary>The mean log-loss of these classes, given the log of a probability for each.</summary>
    public double LogLossAt(double[] logs) => -Points.Zip(logs, (point, log) => point.Weight * log).Sum() / Weight;

    public LabelSummary Times(double share) =>
        share == 1 ? this : new(Array.ConvertAll(Points, point => point with { Weight = share * point.Weight }));

    private static LabelPoint MedianOf(LabelPoint[] sorted)
    {
        var rest = new LabelSummary(sorted).Weight / 2;
        foreach (var point in sorted)
        {
            rest -= point.Weight;
            if (rest <= 0)
            {
                return point;
            }
        }

        return sorted[^1];
    }

    private static float SampleMedian(RowCache rows)
    {
        var sample = new LabelPoint[Math.Min(rows.Count, RowsForMedian)];
        for (var i = 0; i < sample.Length; i++)
        {
            sample[i] = rows[i].Rate;
        }

        Array.Sort(sample, ByLabel);
        return MedianOf(sample).Label;
    }

    private static int ByLabel(LabelPoint a, LabelPoint b) => a.Label.CompareTo(b.Label);

    private static long RowWith(float label, RowCache rows)
    {
        for (var i = 0; i < rows.Count; i++)
        {
            if (rows[i].Label == label)
            {
                return rows[i].Number;
            }
        }

        return rows[0].Number;
    }

    private sealed class Groups(float centre)
    {
        // Each group's place in the list, counting from 1.
        private readonly int[] _places = new int[1 << (32 - DroppedBits)];
        private readonly List<LabelPoint> _points = [];

        public void Add(LabelPoint point)
        {
            ref var place = ref _places[BitConverter.SingleToUInt32Bits(point.Label - centre) >> DroppedBits];
            if (place == 0)
            {
                _points.Add(point);
                place = _points.Count;
                return;
            }

            ref var group = ref CollectionsMarshal.AsSpan(_points)[place - 1];
            group = group with { Weight = group.Weight + point.Weight };
        }

        public LabelSummary ToSummary()
        {
            _points.Sort(ByLabel);
            return new LabelSummary([.. _points]);
        }
    }
}
