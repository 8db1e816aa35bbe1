namespace Microsoft.ML.Pfso;

/// <summary>The outliers of a column in some rows, and the column's scaled weight if they are trusted.</summary>
internal readonly record struct OutlierColumn(Extent Extent, double Weight);

/// <summary>What a trial found about one group of outlying rows. Shards' findings for a group are pooled.</summary>
/// <param name="Key">Names the group, whose farthest values share a column, a side and a rough size.</param>
/// <param name="Harm">How much the other rows' cost rises if these are trusted.</param>
/// <param name="Rise">
/// These rows' cost when trusted, less their cost when their outliers are ignored. It is negative if trusting helps.
/// </param>
/// <param name="Values">The different farthest values, up to a limit.</param>
/// <param name="Columns">Every column in which these rows have outliers.</param>
internal sealed record OutlierFinding(
    long Key, double Harm, double Rise, IReadOnlySet<float> Values, IReadOnlyDictionary<int, OutlierColumn> Columns);

/// <summary>
/// Tries the rows that hold outliers. Each group of them is fitted on top of the posterior of all the other rows, to
/// see what trusting it would cost.
/// </summary>
internal static class OutlierTrial
{
    // Further groups are tried as one, and a group's further rows are stood for by its first.
    private const int MostGroups = 32;
    private const int MostRowsInGroup = 4096;
    private const long Leftovers = -1;

    // Values are of like size within a factor of 2^this.
    private const int OctavesPerGroup = 3;

    public static List<OutlierFinding> Run(RowSource source, SiteFilter filter, Objective objective, Gaussian others)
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
                foreach (var row in batch[b].Outliers.GroupBy(outlier => outlier.Row))
                {
                    var farthest = row.MaxBy(outlier => Math.Abs(outlier.Value));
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

    private static long KeyOf(Outlier outlier)
    {
        var size = MathF.ILogB(outlier.Value) / OctavesPerGroup;
        return ((long)outlier.Column << 8) | (uint)(2 * size) | (outlier.Value < 0 ? 1u : 0);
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

        public void Add(in Row row, float farthest, IEnumerable<Outlier> values)
        {
            _weight += row.Weight;
            if (rows.Store.Count < mostRows)
            {
                rows.Store.Add(row);
                _values.Add(farthest);
            }

            foreach (var outlier in values)
            {
                var soFar = _extents.GetValueOrDefault(outlier.Column);
                _extents[outlier.Column] = soFar.With(new Extent(outlier.Value, outlier.Value));
            }
        }

        /// <summary>
        /// Fits the group on top of the other rows. It starts with weights of 0 in its outliers' columns, since larger
        /// ones could give it scores that overflow.
        /// </summary>
        public OutlierFinding Try(long key, SiteFilter filter, Objective objective, Gaussian others)
        {
            var weightScale = rows.Reading.WeightScale * _weight / rows.Store.TotalWeight;
            var reading = rows.Reading with { Fences = Fences.None, WeightScale = weightScale };
            var unfenced = rows with { Reading = reading };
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

            var trusting = refitted.Mean;
            double Largest(int column) => trusting.Skip(column * scores).Take(scores).MaxBy(Math.Abs);
            return new OutlierFinding(
                key,
                others.Cost(trusting) + Math.Max(narrowing, 0),
                Math.Max(Rise(blocks, objective, ignoring, trusting), Rise(blocks, objective, biasOnly, trusting)),
                _values,
                _extents.ToDictionary(own => own.Key, own => new OutlierColumn(own.Value, Largest(own.Key))));
        }
    }
}
