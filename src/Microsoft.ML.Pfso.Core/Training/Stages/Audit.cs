using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>How much more a model costs on some rows than a rival does, in nats.</summary>
/// <param name="Sum">The total.</param>
/// <param name="Variance">How much chance could move that total. No row adds more than a usual one could.</param>
internal readonly record struct Excess(double Sum, double Variance)
{
    /// <summary>A difference of more nats than this in one row is no longer put down to chance.</summary>
    private const float UsualDifference = 3;

    // In nats, and in standard deviations.
    private const double Margin = 3;

    public bool IsBeyondChance => !(Sum <= Margin * (1 + Math.Sqrt(Variance)));

    /// <summary>From how much each row of a block costs more.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Excess Of(ReadOnlySpan<float> rises, float[] weights)
    {
        Vector<float> sum = default;
        Vector<float> variance = default;
        for (var i = 0; i < rises.Length; i += Vector<float>.Count)
        {
            var rise = CostRises.Bounded(new Vector<float>(rises[i..]));
            var weight = new Vector<float>(weights, i);
            var usual = weight * Vector.MinNative(Vector.Abs(rise), Vector.Create(UsualDifference));
            sum += weight * rise;
            variance += usual * usual;
        }

        return new Excess(Vector.Sum(sum), Vector.Sum(variance));
    }

    public static Excess operator +(Excess a, Excess b) => new(a.Sum + b.Sum, a.Variance + b.Variance);
}

/// <summary>The scaled weights that a fit must do no worse than.</summary>
/// <param name="Constant">The best single score.</param>
/// <param name="Start">The weights that the fit started from, unless those were zeros.</param>
internal sealed record Rivals(double Constant, double[]? Start)
{
    public static Rivals For(Objective objective, LabelSummary labels, double[]? start) =>
        new(new ConstantModel(objective, labels).BestScore(), start);
}

/// <summary>
/// The last defence, against faults that nobody has thought of: the final weights are scored on all the fit's own rows,
/// beside their rivals. It trusts no site and no digest.
/// </summary>
internal readonly record struct Audit(Excess OverConstant, Excess OverStart, LossSums Losses = default)
{
    // In multiply-adds, for the calls of a loss.
    private const long WorkPerRow = 50;

    public bool HasPassed => !OverConstant.IsBeyondChance && !OverStart.IsBeyondChance;

    public static Audit operator +(Audit a, Audit b) =>
        new(a.OverConstant + b.OverConstant, a.OverStart + b.OverStart, a.Losses + b.Losses);

    /// <summary>For all the rows of a source, whose first are in hand.</summary>
    public static Audit Of(
        RowSource source, RowBlock[] head, Objective objective, Gaussian fitted, Rivals rivals, Loss usersLoss)
    {
        var meter = new LossMeter(usersLoss, objective.Tuning, source.Reading.WeightsAreTallies);
        var scorer = new Scorer(objective, Gaussian.ToSingle(fitted.Mean), rivals, objective.IsBinary ? null : meter);
        var audit = scorer.Of(head, isProjected: true, source.Workers);
        if (RowBlock.RowsIn(head) < source.Store.Count)
        {
            var stream = source.OpenAfter(head, shuffled: 0);
            while (stream.Read(RowSource.UsualBatch) is { Count: > 0 } batch)
            {
                audit += scorer.Of(batch, isProjected: false, source.Workers);
            }
        }

        return audit;
    }

    private sealed class Scorer(Objective objective, float[] weights, Rivals rivals, LossMeter? meter)
    {
        private readonly float[]? _start = rivals.Start is null ? null : Gaussian.ToSingle(rivals.Start);

        public Audit Of(ArraySegment<RowBlock> blocks, bool isProjected, Workers workers)
        {
            var lanes = new Audit[Workers.MostLanes];
            workers.Run(blocks.Count, blocks[0].LinearWork + (WorkPerRow * Kernels.TileLength), (lane, start, end) =>
            {
                foreach (var block in blocks[start..end])
                {
                    lanes[lane] += Of(block, isProjected);
                }
            });

            var audit = default(Audit);
            foreach (var lane in lanes)
            {
                audit += lane;
            }

            return audit;
        }

        private Audit Of(RowBlock block, bool isProjected)
        {
            Span<float> scores = stackalloc float[block.Length];
            Span<float> rival = stackalloc float[block.Length];
            block.Multiply(weights, scores);
            rival.Fill((float)rivals.Constant);
            var overConstant = Compare(block, scores, rival);
            var losses = meter?.Of(block, scores, rival, isProjected) ?? default;
            if (_start is null)
            {
                return new Audit(overConstant, default, losses);
            }

            block.Multiply(_start, rival);
            return new Audit(overConstant, Compare(block, scores, rival), losses);
        }

        private Excess Compare(RowBlock block, ReadOnlySpan<float> scores, ReadOnlySpan<float> rival)
        {
            Span<float> labels = stackalloc float[block.Length];
            Span<float> rises = stackalloc float[block.Length];
            objective.Code(block.Labels.AsSpan(0, block.Length), labels);
            objective.Rises(rival, scores, labels, rises, block.Numbers.AsSpan(0, block.Length));
            return Excess.Of(rises, block.Weights);
        }
    }
}
