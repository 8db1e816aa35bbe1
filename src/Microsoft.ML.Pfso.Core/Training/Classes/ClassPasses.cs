namespace Microsoft.ML.Pfso;

/// <summary>Newton's steps over rows in hand, with a step of the prior after each, until both are settled.</summary>
internal sealed class ClassPasses(int classes, Workers workers) : IRowJudge
{
    private const int MostPasses = 60;

    // The prior learns nothing from a posterior that is still this many times its own variance from its place.
    private const double MostMovementToLearn = 30;

    public int Scores => classes;

    public (ClassBelief Belief, bool HasSettled) Settle(
        ArraySegment<RowBlock> rows, ClassBelief belief, Settling settling, Reporter reporter)
    {
        using var filter = new SoftmaxFilter(rows, classes, belief.Posterior.Mean, workers);
        var priorSteps = Passes.PriorStepsFor(belief.Prior, RowBlock.RowsIn(rows));
        var stride = Stride.First;
        for (var pass = 1; ; pass++)
        {
            var (posterior, movement) = filter.Step(belief.Start(), belief.Prior.IsFull);
            reporter.CountPass();
            settling = settling.After(movement);
            var determined = belief.Prior.DeterminedIn(posterior);
            var step = belief.Prior.IsLearnt && movement.Size < MostMovementToLearn * determined
                ? PriorLearning.Steps(belief.Prior, posterior, stride, classRows: null, priorSteps)
                : new PriorStep(belief.Prior, stride, IsSettled: !belief.Prior.IsLearnt);

            var hasSettled = (step.IsSettled || settling.IsRough) && settling.EndsPasses(determined);
            if (hasSettled || pass == MostPasses)
            {
                return (belief with { Posterior = posterior.WithMean(filter.Weights) }, hasSettled);
            }

            belief = belief with { Prior = step.Prior };
            stride = step.Stride;
        }
    }

    public Gaussian Fit(RowBlock[] rows, Factor start, Gaussian guess)
    {
        using var filter = new SoftmaxFilter(rows, classes, guess.Mean, workers);
        var settling = new Settling();
        for (var pass = 0; pass < MostPasses && !settling.EndsPasses(determined: 1); pass++)
        {
            (guess, var movement) = filter.Step(start, guess is FullGaussian);
            settling = settling.After(movement);
        }

        return guess.WithMean(filter.Weights);
    }

    public double Rise(RowBlock[] rows, double[] from, double[] to)
    {
        using var inHand = new SoftmaxRows(rows, classes, workers);
        return inHand.MoveTo(to) - inHand.MoveTo(from);
    }

    /// <summary>How much more some rows cost under some weights than under a rival's.</summary>
    public Excess ExcessOver(ArraySegment<RowBlock> rows, double[] weights, double[]? rival)
    {
        if (rival is null)
        {
            return default;
        }

        using var inHand = new SoftmaxRows(rows, classes, workers);
        var costs = new float[rows.Count * Kernels.TileLength];
        var rivalCosts = new float[costs.Length];
        inHand.MoveTo(weights, costs);
        inHand.MoveTo(rival, rivalCosts);
        CostRises.Subtract(costs, rivalCosts);
        var excess = default(Excess);
        for (var b = 0; b < rows.Count; b++)
        {
            excess += Excess.Of(costs.AsSpan(b * Kernels.TileLength, rows[b].Length), rows[b].Weights);
        }

        return excess;
    }
}
