namespace Microsoft.ML.Pfso;

/// <summary>The wild values of a column in some rows, and the column's scaled weight if they are trusted.</summary>
internal readonly record struct WildColumn(Extent Extent, double Weight);

/// <summary>What a trial found about one group of wild rows. Shards' findings for a group are pooled.</summary>
/// <param name="Key">Names the group, whose farthest values share a column, a side and a rough size.</param>
/// <param name="Harm">How much the other rows' cost rises if these are trusted.</param>
/// <param name="Rise">How much these rows' own cost rises, from the least that it is as a mistake's.</param>
/// <param name="Values">The different farthest values, up to a limit.</param>
/// <param name="Columns">Every column in which these rows are wild.</param>
internal sealed record WildFinding(
    long Key, double Harm, double Rise, IReadOnlySet<float> Values, IReadOnlyDictionary<int, WildColumn> Columns);

/// <summary>
/// Tries the rows that hold wild values. Each group of them is fitted on top of the posterior of all the other rows, to
/// see what trusting it would cost.
/// </summary>
internal static class WildTrial
{
    // Further groups are tried as one, and a group's further rows are stood for by its first.
    private const int MostGroups = 32;
    private const int MostRowsInGroup = 4096;
    private const long Leftovers = -1;

    // Values are of like size within a factor of 2^this.
    private const int OctavesPerGroup = 3;

    public static List<WildFinding> Run(RowSource source, RbFilter filter, Objective objective, Gaussian others)
    {
        var groups = new SortedDictionary<long, Group>();
        try
        {
            Gather(source, groups);
            return [.. groups.Select(group => group.Value.Try(group.Key, filter, objective, others))];
        }
        finally
        {
            foreach (var group in groups.Values)
            {
                group.Rows.Store.Dispose();
            }
        }
    }

    private static void Gather(RowSource source, SortedDictionary<long, Group> groups)
    {
        var stream = source.Open(shuffled: 0);
        var mostRows = (int)Math.Clamp(stream.MostRows / MostGroups, Kernels.TileLength, MostRowsInGroup);
        while (stream.Read(RowSource.UsualBatch) is { Count: > 0 } batch)
        {
            for (var b = 0; b < batch.Count; b++)
            {
                foreach (var row in batch[b].WildValues.GroupBy(wild => wild.Row))
                {
                    var farthest = row.MaxBy(wild => Math.Abs(wild.Value));
                    var key = KeyOf(farthest);
                    key = groups.Count < MostGroups || groups.ContainsKey(key) ? key : Leftovers;
                    if (!groups.TryGetValue(key, out var group))
                    {
                        group = groups[key] = new Group(source.NewSubset(), mostRows);
                    }

                    group.Add(stream.Source(b, row.Key), farthest.Value, row);
                }
            }
        }
    }

    private static long KeyOf(WildValue wild)
    {
        var size = MathF.ILogB(wild.Value) / OctavesPerGroup;
        return ((long)wild.Column << 8) | (uint)(2 * size) | (wild.Value < 0 ? 1u : 0);
    }

    private sealed class Group(RowSource rows, int mostRows)
    {
        private readonly HashSet<float> _values = [];
        private readonly Dictionary<int, Extent> _extents = [];
        private double _weight;

        public RowSource Rows => rows;

        public void Add(in Row row, float farthest, IEnumerable<WildValue> values)
        {
            _weight += row.Weight;
            if (rows.Store.Count < mostRows)
            {
                rows.Store.Add(row);
                _values.Add(farthest);
            }

            foreach (var wild in values)
            {
                var soFar = _extents.GetValueOrDefault(wild.Column);
                _extents[wild.Column] = soFar.With(new Extent(wild.Value, wild.Value));
            }
        }

        /// <summary>
        /// The rows may agree with the other rows' weights as they are, or may need those in their wild columns to be
        /// next to 0. Passes cross the magnitudes between the two slowly, so both are tried.
        /// </summary>
        public WildFinding Try(long key, RbFilter filter, Objective objective, Gaussian others)
        {
            var weightScale = rows.Reading.WeightScale * _weight / rows.Store.TotalWeight;
            var unfenced = rows with { Reading = new Reading(rows.Reading.Scaling, Fences.None, weightScale) };
            var blocks = unfenced.ReadAll();
            var ignoring = others.Mean.ToArray();
            foreach (var column in _extents.Keys)
            {
                ignoring[column] = 0;
            }

            // A row that is wrong in one column is often wrong in the rest.
            double[] biasOnly = [.. new double[others.Size - 1], others.Mean[^1]];
            var start = others.ToFactor();
            var refitted = new Passes(filter).SettleWeights(blocks, objective, start, others.WithMean(ignoring));

            // Occam's factor: weights that can bend to fit any label at all are no evidence for the one that they fit.
            var narrowing = (refitted.ToFactor().LogDeterminant() - start.LogDeterminant()) / 2;
            WildFinding At(double[] weights) => new(
                key,
                others.Cost(weights) + Math.Max(narrowing, 0),
                Math.Max(Rise(blocks, objective, ignoring, weights), Rise(blocks, objective, biasOnly, weights)),
                _values,
                _extents.ToDictionary(pair => pair.Key, pair => new WildColumn(pair.Value, weights[pair.Key])));

            var asTheyAre = At(others.Mean);
            var moved = At(refitted.Mean);
            return moved.Harm + moved.Rise < asTheyAre.Rise ? moved : asTheyAre;
        }

        private static double Rise(RowBlock[] blocks, Objective objective, double[] from, double[] to)
        {
            const double LargestRise = 1e30;
            var before = new float[Kernels.TileLength];
            var after = new float[Kernels.TileLength];
            var total = 0.0;
            foreach (var block in blocks)
            {
                block.Multiply(Gaussian.ToSingle(from), before);
                block.Multiply(Gaussian.ToSingle(to), after);
                for (var i = 0; i < block.Count; i++)
                {
                    double Cost(float score) => objective.Cost(score, block.Labels[i], block.Numbers[i]);
                    var rise = CostRises.Between(Cost(before[i]), Cost(after[i]));
                    total += float.IsNaN(rise) ? 0 : block.Weights[i] * Math.Clamp(rise, -LargestRise, LargestRise);
                }
            }

            return total;
        }
    }
}
