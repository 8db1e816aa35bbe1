namespace Microsoft.ML.Pfso;

/// <summary>A design, roughly fitted to the first rows.</summary>
/// <param name="Design">The components.</param>
/// <param name="Belief">Their prior and posterior, and the noise.</param>
/// <param name="Rows">The rows, with sites projected on that posterior.</param>
internal sealed record CandidateModel(Design Design, Belief Belief, RowBlock[] Rows)
{
    /// <summary>
    /// The log of the Bayes factor for keeping a component: how much less dense its weights' posterior is at 0 than
    /// their prior is (Savage and Dickey's ratio).
    /// </summary>
    public double Evidence(int component)
    {
        var (start, count) = Design.ColumnsOf(component);
        return Evidence(component, Belief.Posterior.Marginal(start, count));
    }

    /// <summary>The same, given another posterior of its weights.</summary>
    public double Evidence(int component, Gaussian marginal)
    {
        var (start, count) = Design.ColumnsOf(component);
        var narrowing = marginal.Precision.LogDeterminant() + (count * Math.Log(Belief.Prior.Variance(start)));
        return (marginal.Cost(new double[count]) / DesignEffect(component)) - (narrowing / 2);
    }

    /// <summary>This model if it is the better, and otherwise null. The loser's rows give their memory back.</summary>
    public CandidateModel? Replaces(CandidateModel last, bool isBetter)
    {
        (isBetter ? last : this).Release();
        return isBetter ? this : null;
    }

    /// <summary>The rows keep their sites, but lose their values.</summary>
    public void Release() => Array.ForEach(Rows, block => block.Release());

    /// <summary>How many rows are worth one for a component, if they come in groups.</summary>
    public double DesignEffect(int component) => Belief.Prior.DesignEffect(Design.ColumnsOf(component).Start);

    /// <summary>About the same for one that it lacks. A product varies within groups if any variable does.</summary>
    public double DesignEffect(IEnumerable<Variable> variables) => Belief.Prior.DesignEffects is null
        ? 1
        : variables.Min(variable => DesignEffect(variable.Slots.Select(Design.IndexOf).First(axis => axis >= 0)));

    public double DesignEffect(Rung[] rungs) => DesignEffect(rungs.Select(rung => rung.Ladder.Variable));

    /// <summary>The variables that may join others, by the variance of all the components that they are in.</summary>
    public IEnumerable<Variable> Strongest(Variable[] categories, TermWishes wishes)
    {
        var categoryOf = Variable.OfLevels(categories);
        var strengths = new OrderedDictionary<Variable, double>();
        foreach (var shape in Shape.AllOf(Design, Belief.Posterior.Mean))
        {
            foreach (var own in shape.Lattice.Variables)
            {
                var variable = categoryOf.GetValueOrDefault(own.Slot, own);
                strengths[variable] = strengths.GetValueOrDefault(variable) + (shape.Importance * shape.Importance);
            }
        }

        return strengths.OrderByDescending(own => own.Value)
            .Select(own => own.Key)
            .Where(variable => !variable.Slots.Any(wishes.StraightSlots.Contains));
    }
}

/// <summary>A grid to try, and the prior variance that the residuals suggest for its weights, if they do.</summary>
internal sealed record CandidateGrid(Grid Grid, double? Variance);
