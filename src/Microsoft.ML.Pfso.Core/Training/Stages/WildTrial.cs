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

    public static List<WildFinding> Run(RowSource source, SiteFilter filter, Objective objective, Gaussian others)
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

    /// <summary>How much the rows' cost rises from some weights to others.</summary>
    private static double Rise(RowBlock[] rows, Objective objective, double[] from, double[] to) => rows.Sum(block =>
    {
        var (before, after) = (new float[block.Length], new float[block.Length]);
        objective.Likelihood.Score(block, Gaussian.ToSingle(from), before);
        objective.Likelihood.Score(block, Gaussian.ToSingle(to), after);
        return Excess.Of(block, objective, before, after).Sum;
    });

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
        public WildFinding Try(long key, SiteFilter filter, Objective objective, Gaussian others)
        {
            var weightScale = rows.Reading.WeightScale * _weight / rows.Store.TotalWeight;
            var unfenced = rows with { Reading = new Reading(rows.Reading.Scaling, Fences.None, weightScale) };
            var blocks = unfenced.ReadAll();
            var scores = objective.Likelihood.Scores;
            var ignoring = others.Mean.ToArray();
            foreach (var column in _extents.Keys)
            {
                ignoring.AsSpan(column * scores, scores).Clear();
            }

            // A row that is wrong in one column is often wrong in the rest.
            double[] biasOnly = [.. new double[others.Size - scores], .. others.Mean[^scores..]];
            var start = others.ToFactor();
            var refitted = new Passes(filter).SettleWeights(blocks, objective, start, others.WithMean(ignoring));

            // Occam's factor: weights that can bend to fit any label at all are no evidence for the one that they fit.
            var narrowing = (refitted.Precision.LogDeterminant() - others.Precision.LogDeterminant()) / 2;
            double Largest(double[] weights, int column) =>
                weights.Skip(column * scores).Take(scores).MaxBy(Math.Abs);

            WildFinding At(double[] weights) => new(
                key,
                others.Cost(weights) + Math.Max(narrowing, 0),
                Math.Max(Rise(blocks, objective, ignoring, weights), Rise(blocks, objective, biasOnly, weights)),
                _values,
                _extents.ToDictionary(own => own.Key, own => new WildColumn(own.Value, Largest(weights, own.Key))));

            var asTheyAre = At(others.Mean);
            var moved = At(refitted.Mean);
            return moved.Harm + moved.Rise < asTheyAre.Rise ? moved : asTheyAre;
        }
    }
}
