using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The rows that pairs and grids are sought on, with what a candidate model leaves unexplained in each.
/// </summary>
internal sealed class SearchRows(CandidateModels models, CandidateModel first)
{
    private readonly int _rowCount = (int)RowBlock.RowsIn(first.Rows);
    private readonly Dictionary<Variable, Ladder> _ladders = [];
    private readonly Dictionary<Grid, Rung[]> _rungs = [];

    /// <summary>For each score, each row's.</summary>
    public Residual[][] Residuals { get; private set; } = [];

    /// <summary>How many residuals there are in all, which is what a pass over them costs.</summary>
    public long Count => (long)Scores * Residuals[0].Length;

    public int Scores => first.Scores;

    public void Follow(CandidateModel model) =>
        Residuals = [.. Enumerable.Range(0, Scores).Select(score => ResidualsOf(model, score))];

    /// <summary>What the sums of every score at some nodes say for a weight at each.</summary>
    public NodeEvidence EvidenceOf(ReadOnlySpan<Residual> sums, double designEffect)
    {
        var (nats, variance, nodes) = NodeEvidence.Of(sums, designEffect);
        return new NodeEvidence(first.FreeShare * nats, variance, (nodes + Scores - 1) / Scores);
    }

    /// <summary>The ladders of some variables, less those that never vary on these rows.</summary>
    public Ladder[] LaddersOf(Variable[] variables)
    {
        const long WorkPerRow = 400;
        var rows = models.Store.Load(0, _rowCount);
        var wanting = Array.FindAll(variables, variable => !_ladders.ContainsKey(variable));
        Spacing SpacingOf(Variable variable) => first.Design.AxisOf(variable.Slot)?.Knots.Spacing ?? Spacing.KnotsOnly;
        var made = models.Workers.Map(
            wanting, WorkPerRow * _rowCount, variable => new Ladder(variable, SpacingOf(variable), rows, _rowCount));

        Array.ForEach(made, ladder => _ladders.Add(ladder.Variable, ladder));
        return [.. variables.Select(variable => _ladders[variable]).Where(ladder => ladder.Rungs.Length > 0)];
    }

    /// <summary>One score's sums at each of a ladder's values, and then at a missing one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Residual[] SumsByValue(Ladder ladder, int score)
    {
        var sums = new Residual[ladder.Values.Length + 1];
        var (residuals, ranks) = (Residuals[score], ladder.Ranks);
        for (var i = 0; i < residuals.Length; i++)
        {
            sums[ranks[i]] += residuals[i];
        }

        return sums;
    }

    /// <summary>Score by score, the sums at each node of two or three rungs, with each row at its nearest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SumNearest(Rung[] rungs, Span<Residual> sums)
    {
        sums.Clear();
        var (first, second, last) = (rungs[0].Nearest, rungs[^2].Nearest, rungs[^1].Nearest);
        var secondStride = rungs[^1].Margin.Count;
        var firstStride = rungs.Length > 2 ? secondStride * rungs[1].Margin.Count : 0;
        foreach (var (score, residuals) in Residuals.Index())
        {
            var own = sums[(score * (sums.Length / Scores))..];
            for (var i = 0; i < residuals.Length; i++)
            {
                own[(first[i] * firstStride) + (second[i] * secondStride) + last[i]] += residuals[i];
            }
        }
    }

    /// <summary>Score by score, the sums of each node's tent function.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Residual[] SumTents(Rung[] rungs)
    {
        var (residuals, nodes) = (Residuals, GridScreening.NodesIn(rungs));
        var sums = new Residual[residuals.Length * nodes];
        Span<Entry> room = stackalloc Entry[Lattice.MostCorners];
        for (var i = 0; i < residuals[0].Length; i++)
        {
            foreach (var (node, nearness) in CornersOf(i, rungs, room))
            {
                for (var score = 0; score < residuals.Length; score++)
                {
                    sums[(score * nodes) + node] += residuals[score][i].Under(nearness);
                }
            }
        }

        return sums;
    }

    /// <summary>Whether a grid needs a column at every node. One that stayed at 0 could break a constraint.</summary>
    public bool NeedsAllNodes(Rung[] rungs) =>
        rungs.Any(rung => models.MonotoneSlots.SignOf(rung.Ladder.Variable.Slot) != 0);

    /// <summary>The grid on some rungs, with a column for each node that these rows reach.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Grid GridOf(Rung[] rungs)
    {
        var sums = new double[GridScreening.NodesIn(rungs)];
        var stored = models.Store.Load(0, _rowCount);
        Span<Entry> room = stackalloc Entry[Lattice.MostCorners];
        for (var i = 0; i < _rowCount; i++)
        {
            Lattice.Add(sums, CornersOf(i, rungs, room), stored[i].Weight);
        }

        if (NeedsAllNodes(rungs))
        {
            // A node has a column only if it has a share.
            TensorPrimitives.Add<double>(sums, Lattice.LeastShare * sums.Sum(), sums);
        }

        var grid = new Grid(Lattice.OfSums([.. rungs.Select(rung => rung.Margin)], sums));
        _rungs.Add(grid, rungs);
        return grid;
    }

    public Rung[] RungsOf(Grid grid) => _rungs[grid];

    public Pair[] PairsOf(IReadOnlyList<(Axis First, Axis Second, int Order)> wanted)
    {
        const int RowsForShares = 8192;
        const long WorkPerRow = 100;
        var count = Math.Min(_rowCount, RowsForShares);
        var stored = models.Store.Load(0, count);
        return models.Workers.Map(wanted, WorkPerRow * count, own =>
        {
            var intervals = TermSizes.PairIntervalsFor(own.Order);
            return Pair.Measure(own.First.Thinned(intervals), own.Second.Thinned(intervals), own.Order, stored, count);
        });
    }

    /// <summary>The nodes of some rungs around a row, each with its share of the row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Entry> CornersOf(int row, Rung[] rungs, Span<Entry> room)
    {
        room[0] = new Entry(0, 1);
        var count = 1;
        foreach (var rung in rungs)
        {
            count = Lattice.Branch(room, count, rung.Margin.Count, rung.Places[rung.Ladder.Ranks[row]]);
        }

        return room[..count];
    }

    private Residual[] ResidualsOf(CandidateModel model, int score)
    {
        var residuals = new Residual[Math.Min(RowBlock.RowsIn(model.Rows), _rowCount)];
        var probes = Probes.Of(model, score);
        var at = 0;
        foreach (var (block, sites) in model.Rows.Zip(model.Sites[score]))
        {
            for (var i = 0; i < block.Count && at < residuals.Length; i++, at++)
            {
                var copies = models.WeightsAreTallies ? Math.Max(block.Weights[i], 1) : 1;
                var left = Math.Max(sites.Precision[i], 0) * sites.OneMinusLeverage(i);
                var residual = new Residual(sites.Slope[i], left, copies, probes[at]);
                var isFinite = float.IsFinite(Vector4.Sum(residual.Sums + residual.Probes));
                residuals[at] = isFinite ? residual : new Residual(slope: 0, precision: 0, copies, Vector4.Zero);
            }
        }

        return residuals;
    }
}
