namespace Microsoft.ML.Pfso;

/// <summary>
/// Gives a loss its units and first temperature. Every rule here is unchanged when the loss is multiplied by a constant.
/// </summary>
internal static class ObjectiveTuner
{
    // Enough rows to place the centre and scale, which later passes do not depend on closely.
    private const int SampleBlocks = 2;

    public static Objective Tune(Loss loss, bool isBinary, RowBlock[] rows)
    {
        var sample = rows[..Math.Min(rows.Length, SampleBlocks)];
        var objective = isBinary ? ForClasses(loss, rows) : ForValues(loss, sample);
        var shape = LossShapes.Probe(objective, isBinary ? OneOfEachClass(rows) : [Middle(sample)]);
        return objective with { Shape = shape, Balance = shape == LossShape.Cornered && !isBinary ? LossShapes.Balance(objective, Middle(sample)) : 1 };
    }

    /// <summary>The loss that is fitted first when the real one has several minima.</summary>
    public static Loss StandIn(bool isBinary) => isBinary ? Losses.Logistic : Losses.Huber;

    /// <summary>
    /// What to add to a log of odds to get the score that is cheapest under this loss, on average over log-odds from -8 to 8.
    /// It is 0 for a symmetric loss, and about log 10 when false negatives cost ten times more.
    /// </summary>
    public static double BestShift(Objective objective)
    {
        const int PerUnit = 8;
        const int Reach = 8 * PerUnit;
        var grid = Enumerable.Range(-2 * Reach, (4 * Reach) + 1).Select(k => (k + 0.5) / PerUnit).ToArray();
        var ifTrue = Array.ConvertAll(grid, score => objective.Cost(score, 1, 0));
        var ifFalse = Array.ConvertAll(grid, score => objective.Cost(score, -1, 0));
        var chances = Array.ConvertAll(grid, FastMath.Sigmoid);
        double Expected(int shift) => Enumerable.Range(Reach, 2 * Reach).Sum(k => (chances[k] * ifTrue[k + shift]) + ((1 - chances[k]) * ifFalse[k + shift]));
        return Enumerable.Range(-Reach, (2 * Reach) + 1).OrderBy(Math.Abs).MinBy(shift => Finite(Expected(shift))) / (double)PerUnit;
    }

    /// <summary>λ is the slope of the log-odds that the loss implies between scores of -1 and 1, which is 1 for the logistic loss.</summary>
    private static Objective ForClasses(Loss loss, RowBlock[] rows)
    {
        var objective = new Objective(loss.ForSignedLabels(), IsBinary: true);
        if (objective.LearnsNoise)
        {
            return NoiseSums.Of(rows[..1], objective, (_, _) => 0).Retune(objective);
        }

        var classes = OneOfEachClass(rows);
        var swing = 0.0;
        for (var reach = 1.0; !(swing > 0) && reach < 100; reach *= 2)
        {
            swing = classes.Sum(row => Known(objective.Cost(-row.Label * reach, row.Label, row.Row) - objective.Cost(row.Label * reach, row.Label, row.Row)));
        }

        // Rounding makes the temperature of a true log-likelihood exactly 1, which saves a multiplication a particle.
        return swing > 0 ? objective with { Temperature = Math.Abs(swing - 2) < 1e-9 ? 1 : swing / 2 } : ForFlatLoss(objective, classes);
    }

    private static Objective ForFlatLoss(Objective objective, (float Label, long Row)[] classes)
    {
        var costs = classes.Select(row => (row.Row, Values: Array.ConvertAll([-4.0, -1, 0, 1, 4], score => objective.Cost(score, row.Label, row.Row)))).ToArray();
        if (Array.Find(costs, row => row.Values.All(double.IsNaN)) is { Values: not null } failed)
        {
            throw Objective.NotANumber(objective.Subject, failed.Row);
        }

        // A loss that only ever steps to infinity has no scale to find.
        return costs.Any(row => row.Values.Any(double.IsPositiveInfinity)) ? objective : throw new InvalidOperationException(
            $"{objective.Subject} is no smaller for right predictions than for wrong ones. Labels are +1 and -1, and a score above 0 predicts +1.");
    }

    private static Objective ForValues(Loss loss, RowBlock[] sample)
    {
        var rows = Rows(sample).OrderBy(row => row.Label).ToArray();
        var middle = Middle(sample);
        var distances = rows.Select(row => Math.Abs((double)row.Label - middle.Label)).Where(distance => distance > 0).Order().ToArray();
        var spread = distances.Length > 0 ? 1.5 * distances[(distances.Length - 1) / 2] : middle.Label == 0 ? 1 : Math.Abs(middle.Label);
        var objective = new Objective(loss, IsBinary: false) { Centre = middle.Label, Scale = spread };

        // A loss such as Poisson's takes its score in other units than the label's.
        var inLabelUnits = rows.Where((_, i) => i % 16 == 0 || i == rows.Length - 1).All(row => IsLeastAtLabel(objective, row.Label, row.Row));
        if (!inLabelUnits)
        {
            objective = objective with { Centre = BestConstant(objective, rows) };
        }

        objective = objective with { Temperature = FirstTemperature(objective, middle) };
        for (var step = 0; step < (inLabelUnits ? 3 : 16); step++)
        {
            objective = NoiseSums.Of(sample, objective, (_, _) => 0).Retune(objective);
        }

        // The scale becomes the noise of a constant model, but never less than the labels' own spread where that applies.
        var stretch = inLabelUnits ? Math.Max(objective.Noise, 1) : objective.Noise;
        objective = (objective with { Scale = spread * stretch }).WithNoise(objective.Noise / stretch, objective.Temperature);
        return NoiseSums.Of(sample, objective, (_, _) => 0).Retune(objective);
    }

    private static bool IsLeastAtLabel(Objective objective, float label, long row)
    {
        var score = objective.ScaleLabel(label);
        var least = objective.Cost(score, label, row);
        return double.IsFinite(least) && !(objective.Cost(score - 0.5, label, row) < least) && !(objective.Cost(score + 0.5, label, row) < least);
    }

    /// <summary>The cheapest single score, from a coarse search over many magnitudes and then ever finer steps.</summary>
    private static double BestConstant(Objective objective, (float Label, float Weight, long Row)[] rows)
    {
        var unscaled = objective with { Centre = 0, Scale = 1 };
        double Total(double score) => Finite(rows.Sum(row => row.Weight * unscaled.Cost(score, row.Label, row.Row)));
        var powers = Enumerable.Range(-8, 20).Select(power => Math.Pow(2, power)).SelectMany(size => new[] { size, -size });
        var best = rows.Where((_, i) => i % 32 == 0).Select(row => (double)row.Label).Append(0).Concat(powers).MinBy(Total);
        for (var step = 0; step < 12; step++)
        {
            var size = (best == 0 ? 1 : Math.Abs(best)) / (2 << step);
            best = new[] { best, best - size, best + size }.MinBy(Total);
        }

        return best;
    }

    /// <summary>Any number in proportion to the loss will do as a start.</summary>
    private static double FirstTemperature(Objective objective, (float Label, long Row) row)
    {
        var costs = Enumerable.Range(-20, 30).SelectMany(power => new[] { Math.Pow(2, power), -Math.Pow(2, power) })
            .Select(score => objective.Cost(score, row.Label, row.Row)).ToArray();
        if (costs.All(double.IsNaN))
        {
            throw Objective.NotANumber(objective.Subject, row.Row);
        }

        var changes = costs.Select(cost => Math.Abs(cost - costs[0])).Where(change => double.IsFinite(change) && change > 0).Order().ToArray();
        return changes.Length > 0 ? changes[changes.Length / 2] : 1;
    }

    /// <summary>Both labels, each with a row that has it, or else the first row.</summary>
    private static (float Label, long Row)[] OneOfEachClass(RowBlock[] rows) =>
        Array.ConvertAll([1f, -1f], label => (label, Rows(rows).FirstOrDefault(row => row.Label == label, (label, 0, rows[0].Numbers[0])).Row));

    /// <summary>The row with the weighted median label.</summary>
    private static (float Label, long Row) Middle(RowBlock[] sample)
    {
        var rest = Rows(sample).Sum(row => (double)row.Weight) / 2;
        var (label, _, number) = Rows(sample).OrderBy(row => row.Label).First(row => (rest -= row.Weight) <= 0);
        return (label, number);
    }

    private static IEnumerable<(float Label, float Weight, long Row)> Rows(RowBlock[] blocks) =>
        blocks.SelectMany(block => Enumerable.Range(0, block.Count).Select(i => (block.Labels[i], block.Weights[i], block.Numbers[i])));

    private static double Finite(double cost) => double.IsFinite(cost) ? cost : double.MaxValue;

    private static double Known(double difference) => double.IsFinite(difference) ? difference : 0;
}
