namespace Microsoft.ML.Pfso;

/// <summary>
/// Gives a loss its units, shape and first temperature, from the labels of all the rows. Every rule here is unchanged
/// when the loss is multiplied by a constant.
/// </summary>
internal static class ObjectiveTuner
{
    // For normal labels, the standard deviation is about this many times the median distance from the median.
    private const double SpreadPerDistance = 1.5;
    private const int NoiseSteps = 3;

    // A loss is in the label's units if no score this many spreads from a label costs less than the label itself.
    private const double ProbeDistance = 0.5;

    /// <summary>For a regression.</summary>
    public static Objective Tune(Loss loss, LabelSummary labels)
    {
        var inLabelUnits = loss.Kind == LossKind.LogLink ? null : InLabelUnits(loss, labels);
        return inLabelUnits is null ? ForLink(loss, labels) : ForValues(inLabelUnits, labels);
    }

    /// <summary>
    /// A tuned objective at another noise, and the temperature that its loss's own growth gives that.
    /// </summary>
    public static Objective AtNoise(Objective objective, double noise, LabelSummary labels)
    {
        var moved = objective.WithNoise(noise, objective.Temperature);
        var growth = RiseOverNoise(moved, labels.Median) / RiseOverNoise(objective, labels.Median);
        if (!(growth > 0 && double.IsFinite(growth)))
        {
            growth = Math.Pow(noise / objective.Noise, 2);
        }

        return moved with { Temperature = growth * objective.Temperature };
    }

    private static double RiseOverNoise(Objective objective, LabelPoint point)
    {
        var score = objective.ScaleLabel(point.Label);
        double Cost(double offset) => objective.Cost(score + offset, point.Label, point.Row);
        return Cost(-objective.Noise) + Cost(objective.Noise) - (2 * Cost(0));
    }

    /// <summary>
    /// The loss on the labels' own median and spread, or null if it is not least where score meets label.
    /// </summary>
    private static Objective? InLabelUnits(Loss loss, LabelSummary labels)
    {
        var objective = Objective.Plain(loss) with { Centre = labels.Median.Label, Scale = Spread(labels) };
        if (loss.Kind == LossKind.Residual)
        {
            return objective;
        }

        foreach (var point in labels.Points)
        {
            var score = objective.ScaleLabel(point.Label);
            double Cost(double offset) => objective.Cost(score + offset, point.Label, point.Row);
            if (!double.IsFinite(Cost(0)) || Cost(-ProbeDistance) < Cost(0) || Cost(ProbeDistance) < Cost(0))
            {
                return null;
            }
        }

        return objective;
    }

    private static double Spread(LabelSummary labels)
    {
        var middle = labels.Median.Label;
        var distances = new List<LabelPoint>();
        foreach (var point in labels.Points)
        {
            if (point.Label != middle)
            {
                distances.Add(point with { Label = Math.Min(Math.Abs(point.Label - middle), float.MaxValue) });
            }
        }

        if (distances.Count == 0)
        {
            return middle == 0 ? 1 : Math.Abs(middle);
        }

        distances.Sort((a, b) => a.Label.CompareTo(b.Label));
        return SpreadPerDistance * new LabelSummary([.. distances]).Median.Label;
    }

    /// <summary>The scale becomes the noise of a constant model, but never less than the labels' own spread.</summary>
    private static Objective ForValues(Objective objective, LabelSummary labels)
    {
        objective = objective with { Temperature = FirstTemperature(objective, labels.Median) };
        objective = AtConstantNoise(objective, labels, NoiseSteps);
        var stretch = Math.Max(objective.Noise, 1);
        objective = objective with { Scale = objective.Scale * stretch };
        objective = objective.WithNoise(objective.Noise / stretch, objective.Temperature);
        objective = WithShape(AtConstantNoise(objective, labels, steps: 1), [labels.Median]);
        return objective.Shape == LossShape.Cornered
            ? objective with { Balance = LossShapes.Balance(objective, (labels.Median.Label, labels.Median.Row)) }
            : objective;
    }

    /// <summary>
    /// The largest label is probed too, since the median is often 0, where such a loss is only half there.
    /// </summary>
    private static Objective ForLink(Loss loss, LabelSummary labels)
    {
        var objective = LinkUnits.Find(loss, labels);
        objective = objective with { Temperature = FirstTemperature(objective, labels.Median) };
        return AtConstantNoise(WithShape(objective, [labels.Median, labels.Points[^1]]), labels, NoiseSteps);
    }

    public static Objective WithShape(Objective objective, LabelPoint[] points) =>
        objective with { Shape = LossShapes.Probe(objective, Array.ConvertAll(points, p => (p.Label, p.Row))) };

    public static Objective AtConstantNoise(Objective objective, LabelSummary labels, int steps)
    {
        for (var step = 0; step < steps; step++)
        {
            objective = NoiseLearning.Target(objective, NoiseSums.OfConstant(labels, objective));
        }

        return objective;
    }

    /// <summary>Any number in proportion to the loss will do as a start: this is its middling change.</summary>
    private static double FirstTemperature(Objective objective, LabelPoint point)
    {
        const int LeastPower = -20;
        const int MostPower = 9;
        var costs = new List<double>();
        for (var power = LeastPower; power <= MostPower; power++)
        {
            costs.Add(objective.Cost(Math.Pow(2, power), point.Label, point.Row));
            costs.Add(objective.Cost(-Math.Pow(2, power), point.Label, point.Row));
        }

        if (costs.TrueForAll(double.IsNaN))
        {
            throw Objective.NotANumber(objective.Subject, point.Row);
        }

        var changes = costs.ConvertAll(cost => Math.Abs(cost - costs[0]));
        changes.RemoveAll(change => !(double.IsFinite(change) && change > 0));
        changes.Sort();
        return changes.Count > 0 ? changes[changes.Count / 2] : 1;
    }
}
