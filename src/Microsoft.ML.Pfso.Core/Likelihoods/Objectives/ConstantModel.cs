namespace Microsoft.ML.Pfso;

/// <summary>The model that gives every row one score.</summary>
internal sealed class ConstantModel(Objective objective, LabelSummary labels)
{
    private const int LeastPower = -8;
    private const int MostPower = 11;
    private const int MostLabelsTried = 16;
    private const int Halvings = 24;
    private const double FlatShare = 1e-30;

    /// <summary>The rows' total cost at a scaled score, or the largest double where that is not finite.</summary>
    public double CostAt(double score)
    {
        var total = 0.0;
        foreach (var point in labels.Points)
        {
            total += point.Weight > 0 ? point.Weight * objective.Cost(score, point.Label, point.Row) : 0;
        }

        return double.IsFinite(total) ? total : double.MaxValue;
    }

    /// <summary>The cheapest scaled score, from a search over many magnitudes and then ever finer steps.</summary>
    public double BestScore()
    {
        var best = Cheapest(Candidates());
        var step = best == 0 ? Math.Pow(2, LeastPower) : Math.Abs(best) / 2;
        for (var halving = 0; halving < Halvings; halving++, step /= 2)
        {
            best = Cheapest([best, best - step, best + step]);
        }

        // A user's loss may overflow where it has long been flat, as 0 times a huge exponential does.
        var endsFlat = CostAt(2 * best) == double.MaxValue
            && CostAt(best / 2) - CostAt(best) < FlatShare * (CostAt(0) - CostAt(best));
        var keepsFalling = best != 0 && (endsFlat || CostAt(2 * best) <= CostAt(best));
        return keepsFalling ? NearlyAsCheap(best) : best;
    }

    /// <summary>A row whose cost is not finite at any score that the search tries.</summary>
    public long? HopelessRow()
    {
        var scores = Candidates();
        foreach (var point in labels.Points)
        {
            if (!scores.Exists(score => double.IsFinite(objective.Cost(score, point.Label, point.Row))))
            {
                return point.Row;
            }
        }

        return null;
    }

    private List<double> Candidates()
    {
        List<double> scores = [0];
        for (var power = LeastPower; power <= MostPower; power++)
        {
            scores.Add(Math.Pow(2, power));
            scores.Add(-Math.Pow(2, power));
        }

        for (var i = 0; i < labels.Points.Length; i += 1 + (labels.Points.Length / MostLabelsTried))
        {
            scores.Add(objective.ScaleLabel(labels.Points[i].Label));
        }

        return scores;
    }

    private double Cheapest(List<double> scores)
    {
        var best = scores[0];
        var least = double.PositiveInfinity;
        foreach (var score in scores)
        {
            var cost = CostAt(score);
            if (cost < least)
            {
                best = score;
                least = cost;
            }
        }

        return best;
    }

    /// <summary>
    /// A cost with no minimum, as for counts that are all 0, is followed from a score of 0 until what is left to gain
    /// is half of one row's share.
    /// </summary>
    private double NearlyAsCheap(double far)
    {
        var floor = CostAt(far);
        var enough = floor + ((CostAt(0) - floor) / ((2 * labels.Weight) + 1));
        var near = 0.0;
        for (var halving = 0; halving < Halvings; halving++)
        {
            var middle = (near + far) / 2;
            if (CostAt(middle) <= enough)
            {
                far = middle;
            }
            else
            {
                near = middle;
            }
        }

        return far;
    }
}
