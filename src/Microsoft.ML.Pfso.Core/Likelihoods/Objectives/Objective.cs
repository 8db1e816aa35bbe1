using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A loss as the filters see it: a cost in nats, loss / λ, of a scaled score. A filter weighs a score by exp(-cost).
/// This is also where a failing loss is given the number of its row.
/// </summary>
internal sealed record Objective(Loss Loss, Likelihood Likelihood)
{
    private const double LargestScaledLabel = 1e15;

    // Differences of a loss over a shorter range of scaled scores than this would be mostly rounding.
    private const double LeastRange = 0.05;

    /// <summary>The model's score is Centre + Scale × the scaled score.</summary>
    public double Centre { get; init; }

    public double Scale { get; init; } = 1;

    /// <summary>λ.</summary>
    public double Temperature { get; init; } = 1;

    /// <summary>How closely one row fixes its scaled score: the noise in regression, and 1 for classes.</summary>
    public double Noise { get; init; } = 1;

    public LossShape Shape { get; init; }

    /// <summary>1, or less for a corner whose sides are unequally steep; see <see cref="LossShapes"/>.</summary>
    public double Balance { get; init; } = 1;

    /// <summary>Whether the score is in other units than the label, as the log of a Poisson mean is.</summary>
    public bool HasLink { get; init; }

    /// <summary>
    /// κ. Under a built-in loss with a log link, a label varies 1 + κu times as much as the loss says, where u is its
    /// <see cref="SizeOf"/>. That is a negative binomial's variance, and each row's cost is divided by it.
    /// </summary>
    public double Overdispersion { get; init; }

    public Tuning Tuning =>
        new(Centre, Scale, Temperature, Noise, Balance, Shape, HasLink) { Overdispersion = Overdispersion };

    /// <summary>Whether the temperature comes from the residuals, and not from the loss alone.</summary>
    public bool LearnsNoise => !Likelihood.HasClasses || Loss.Kind == LossKind.Residual;

    /// <summary>
    /// The range of scaled scores over which a parabola can stand for a row's cost. It is the noise, except that a link
    /// bends the cost within one scaled unit however little a row says, as with rare counts.
    /// </summary>
    public double QuadraticRange
    {
        get
        {
            if (!HasLink || Shape is not (LossShape.Smooth or LossShape.Wavy))
            {
                return Noise;
            }

            return Loss is SpanLambdaLoss ? 1 : Math.Clamp(Noise, LeastRange, 1);
        }
    }

    public string Subject => $"The loss '{Loss.Name}'";

    // A built-in regression loss works on scaled labels, which keeps single precision enough for any units.
    // Nothing is known of a user's loss, so it gets scores and labels in their own units.
    private bool UnscalesScores => Loss.Kind is LossKind.Custom or LossKind.LogLink && !Likelihood.HasClasses;

    /// <summary>A loss as a user's regression has it, with no units or temperature.</summary>
    public static Objective Plain(Loss loss) => new(loss, Likelihood.Regression);

    public static InvalidOperationException NotANumber(string subject, long row) => new(
        FormattableString.Invariant($"{subject} is NaN or infinite at every point tried for row {row} ")
        + "(counting from 0). It must give a number somewhere for every row.");

    public static InvalidOperationException Threw(string subject, long row, Exception cause) => new(
        FormattableString.Invariant($"{subject} threw {cause.GetType().Name} on row {row} ")
        + $"(counting from 0): {cause.Message}",
        cause);

    /// <summary>The label as <see cref="Evaluate"/> takes it.</summary>
    public float Code(float label) => Likelihood.HasClasses || UnscalesScores ? label : (float)ScaleLabel(label);

    public void Code(ReadOnlySpan<float> labels, Span<float> coded)
    {
        labels.CopyTo(coded);
        if (Likelihood.HasClasses || UnscalesScores)
        {
            return;
        }

        for (var i = 0; i < labels.Length; i++)
        {
            coded[i] = (float)ScaleLabel(labels[i]);
        }
    }

    public double ScaleLabel(float label) =>
        Math.Clamp((label - Centre) / Scale, -LargestScaledLabel, LargestScaledLabel);

    public Objective WithNoise(double noise, double temperature) =>
        this with { Noise = noise, Temperature = temperature, Loss = Loss.ForNoise(noise) };

    /// <summary>A row's expected count at a scaled score, or what takes its place under a higher power.</summary>
    public double SizeOf(RowBlock block, int row, double score) =>
        block.Exposure(row) * Math.Exp((2 - ((TweedieLoss)Loss).Power) * (Centre + (Scale * score)));

    /// <summary>What <see cref="Overdispersion"/> leaves of a row's cost, near a scaled score.</summary>
    public float ShareKept(RowBlock block, int row, double score) =>
        Overdispersion == 0 ? 1 : (float)(1 / (1 + (Overdispersion * SizeOf(block, row, score))));

    /// <summary>Takes that share of each row's rise, at the middle of its move.</summary>
    public void KeepShares(RowBlock block, ReadOnlySpan<float> from, ReadOnlySpan<float> to, Span<float> rises)
    {
        for (var i = 0; Overdispersion > 0 && i < Math.Min(block.Count, rises.Length); i++)
        {
            rises[i] *= float.IsFinite(rises[i]) ? ShareKept(block, i, (from[i] + to[i]) / 2) : 1;
        }
    }

    /// <summary>The cost of one scaled score, for an uncoded label.</summary>
    public double Cost(double score, float label, long row)
    {
        try
        {
            var loss = UnscalesScores
                ? Loss.Evaluate(Centre + (Scale * score), label)
                : Loss.Evaluate(score, ScaleLabel(label));
            return loss / Temperature;
        }
        catch (Exception cause) when (cause is not OperationCanceledException)
        {
            throw Threw(Subject, row, cause);
        }
    }

    /// <summary>
    /// The costs of scaled scores. Each of <paramref name="rows"/> owns an equal run of them. A large part that is
    /// common to a run would leave a float no digits for the rest, so it may be taken off, and their sum returned.
    /// </summary>
    public double Evaluate(
        ReadOnlySpan<float> scores, ReadOnlySpan<float> codedLabels, Span<float> costs, ReadOnlySpan<long> rows)
    {
        if (Loss is not LambdaLoss)
        {
            Costs(scores, codedLabels, costs, rows);
            return 0;
        }

        var length = scores.Length / rows.Length;
        var takenOff = 0.0;
        for (var r = 0; r < rows.Length; r++)
        {
            var run = (r * length)..((r + 1) * length);
            takenOff += EvaluateRun(scores[run], codedLabels[r * length], costs[run], rows[r]);
        }

        return takenOff;
    }

    /// <summary>The whole costs of scaled scores. Each of <paramref name="rows"/> owns an equal run of them.</summary>
    public void Costs(
        ReadOnlySpan<float> scores, ReadOnlySpan<float> codedLabels, Span<float> costs, ReadOnlySpan<long> rows)
    {
        try
        {
            Loss.Evaluate(
                UnscalesScores ? Unscale(scores, stackalloc float[scores.Length]) : scores, codedLabels, costs);
        }
        catch (Exception cause) when (cause is not OperationCanceledException)
        {
            // One score at a time, the loss fails again at the row that is to blame.
            for (var i = 0; i < scores.Length; i++)
            {
                CostOfCoded(scores[i], codedLabels[i], rows[i / (scores.Length / rows.Length)]);
            }

            throw Threw(Subject, rows[0], cause);
        }

        if (Temperature != 1)
        {
            TensorPrimitives.Multiply(costs, (float)(1 / Temperature), costs);
        }
    }

    /// <summary>
    /// How much each row's cost rises from one scaled score to others. <paramref name="to"/> holds one or more whole
    /// sets of scores, one after another. A rise from a cost that is not finite is NaN, and one to such a cost is +∞.
    /// </summary>
    public void Rises(
        ReadOnlySpan<float> from,
        ReadOnlySpan<float> to,
        ReadOnlySpan<float> codedLabels,
        Span<float> rises,
        ReadOnlySpan<long> rows)
    {
        if (Loss is LambdaLoss)
        {
            RisesSingly(from, to, codedLabels, rises, rows);
            return;
        }

        Span<float> before = stackalloc float[from.Length];
        Costs(from, codedLabels, before, rows);
        for (var at = 0; at < to.Length; at += from.Length)
        {
            var set = rises.Slice(at, from.Length);
            Costs(to.Slice(at, from.Length), codedLabels, set, rows);
            CostRises.Subtract(set, before);
        }
    }

    private void RisesSingly(
        ReadOnlySpan<float> from,
        ReadOnlySpan<float> to,
        ReadOnlySpan<float> labels,
        Span<float> rises,
        ReadOnlySpan<long> rows)
    {
        for (var i = 0; i < from.Length; i++)
        {
            var before = CostOfCoded(from[i], labels[i], rows[i]);
            for (var at = i; at < to.Length; at += from.Length)
            {
                rises[at] = CostRises.Between(before, CostOfCoded(to[at], labels[i], rows[i]));
            }
        }
    }

    /// <summary>Writes one row's costs less the least of them, and returns that.</summary>
    private double EvaluateRun(ReadOnlySpan<float> scores, float label, Span<float> costs, long row)
    {
        Span<double> exact = stackalloc double[scores.Length];
        var least = double.PositiveInfinity;
        for (var i = 0; i < scores.Length; i++)
        {
            exact[i] = CostOfCoded(scores[i], label, row);
            if (exact[i] < least && double.IsFinite(exact[i]))
            {
                least = exact[i];
            }
        }

        least = double.IsFinite(least) ? least : 0;
        for (var i = 0; i < scores.Length; i++)
        {
            costs[i] = (float)(exact[i] - least);
        }

        return least;
    }

    /// <summary>For a user's loss, whose coded labels are its labels.</summary>
    private double CostOfCoded(float score, float label, long row)
    {
        try
        {
            return Loss.Evaluate(Centre + (Scale * score), label) / Temperature;
        }
        catch (Exception cause) when (cause is not OperationCanceledException)
        {
            throw Threw(Subject, row, cause);
        }
    }

    private Span<float> Unscale(ReadOnlySpan<float> scores, Span<float> unscaled)
    {
        TensorPrimitives.Multiply(scores, (float)Scale, unscaled);
        TensorPrimitives.Add(unscaled, (float)Centre, unscaled);
        return unscaled;
    }
}
