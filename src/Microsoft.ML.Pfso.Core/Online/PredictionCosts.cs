namespace Microsoft.ML.Pfso;

/// <summary>What some scores for one label cost, in nats.</summary>
internal sealed class PredictionCosts(bool hasClasses)
{
    private double _rows;
    private double _meanWeight;
    private double _meanSquare;

    /// <summary>A row of the usual weight counts as one.</summary>
    /// <param name="scores">The scores.</param>
    /// <param name="mixed">The mixture's score.</param>
    /// <param name="label">The label, which for a class is 1 or -1.</param>
    /// <param name="weight">The row's weight.</param>
    /// <param name="costs">Receives each score's cost.</param>
    public void Write(ReadOnlySpan<double> scores, double mixed, float label, double weight, Span<double> costs)
    {
        _rows = Math.Min(_rows + 1, MemoryChances.RecentRows);
        _meanWeight += (weight - _meanWeight) / _rows;
        var share = weight / _meanWeight;
        _meanSquare += ((share * (label - mixed) * (label - mixed)) - _meanSquare) / _rows;
        for (var k = 0; k < scores.Length; k++)
        {
            var error = label - scores[k];
            costs[k] = hasClasses
                ? share * LogLoss(label * scores[k])
                : MemoryChances.CostOf(share * error * error, rows: 1, _meanSquare);
        }
    }

    public void Clear() => (_rows, _meanWeight, _meanSquare) = (0, 0, 0);

    private static double LogLoss(double margin) => Math.Max(-margin, 0) + Math.Log(1 + Math.Exp(-Math.Abs(margin)));
}
