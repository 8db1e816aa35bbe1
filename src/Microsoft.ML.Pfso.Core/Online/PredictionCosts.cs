namespace Microsoft.ML.Pfso;

/// <summary>What some scores for one label cost, in nats.</summary>
internal sealed class PredictionCosts(bool hasClasses)
{
    private double _rows;
    private UsualWeights _weights;
    private double _meanWeight;
    private double _meanSquare;

    /// <summary>Writes the costs, and returns how many rows this one is worth as evidence.</summary>
    /// <param name="scores">The scores.</param>
    /// <param name="mixed">The mixture's score.</param>
    /// <param name="label">The label, which for a class is 1 or -1.</param>
    /// <param name="weight">The row's weight.</param>
    /// <param name="costs">Receives each score's cost.</param>
    public double Write(ReadOnlySpan<double> scores, double mixed, float label, double weight, Span<double> costs)
    {
        _rows = Math.Min(_rows + 1, MemoryChances.RecentRows);
        _weights = _weights.After(rows: 1, weight, weight * weight);
        _meanWeight += (weight - _meanWeight) / _rows;
        _meanSquare += ((weight * (label - mixed) * (label - mixed)) - _meanSquare) / _rows;
        var worth = _weights.RowsWorth(weight);
        for (var k = 0; k < scores.Length; k++)
        {
            var error = label - scores[k];
            costs[k] = hasClasses
                ? worth * FastMath.Softplus(-label * scores[k])
                : MemoryChances.CostOf(error * error, worth, _meanSquare / _meanWeight);
        }

        return worth;
    }

    public void Clear() => (_rows, _weights, _meanWeight, _meanSquare) = (0, default, 0, 0);
}
