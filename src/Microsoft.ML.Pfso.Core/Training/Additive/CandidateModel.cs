namespace Microsoft.ML.Pfso;

/// <summary>A design, roughly fitted to the first rows.</summary>
/// <param name="Design">The components.</param>
/// <param name="Belief">Their prior and posterior, and the noise.</param>
/// <param name="Rows">The rows, with sites projected on that posterior.</param>
internal sealed record CandidateModel(Design Design, Belief Belief, RowBlock[] Rows)
{
    private Sites[][]? _sites;

    public int Scores => Belief.Prior.Biases;

    /// <summary>The share of its scores that is free. Those of several classes have a mean that is not.</summary>
    public double FreeShare => Scores == 1 ? 1 : 1 - (1.0 / Scores);

    /// <summary>For each score, each block's sites. Those of a class ignore its ties to the others.</summary>
    public Sites[][] Sites =>
        _sites ??= Scores == 1 ? [Array.ConvertAll(Rows, block => block.Sites)] : SitesOfClasses();

    /// <summary>
    /// In nats, how much <see cref="HeldOutScores"/> flatter it. Rows with no cavities do so by one for each weight
    /// that they determine (Akaike's rule).
    /// </summary>
    public double Optimism => Scores == 1
        ? 0
        : Enumerable.Range(0, Belief.Prior.FeatureWeights)
            .Sum(j => Belief.Posterior.Edf(j, Belief.Prior.Variance(j)) * Belief.Prior.DesignEffect(j));

    /// <summary>The run of a component's weights.</summary>
    public (int Start, int Count) WeightsOf(int component) =>
        (Scores * Design.ColumnsOf(component).Start, Scores * Design.ColumnsOf(component).Count);

    /// <summary>Writes the one score of each row that its loss is a function of.</summary>
    public void HeldOutScores(RowBlock block, bool weightsAreTallies, float[] weights, Span<float> scores)
    {
        if (Scores == 1)
        {
            block.HeldOutScores(weightsAreTallies, scores);
            return;
        }

        Belief.Objective.Likelihood.Score(block, weights, scores[..block.Length]);
    }

    /// <summary>
    /// The log of the Bayes factor for keeping a component: how much less dense its weights' posterior is at 0 than
    /// their prior is (Savage and Dickey's ratio).
    /// </summary>
    public double Evidence(int component)
    {
        var (start, count) = WeightsOf(component);
        return Evidence(component, Belief.Posterior.Marginal(start, count));
    }

    /// <summary>The same, given another posterior of its weights.</summary>
    public double Evidence(int component, Gaussian marginal)
    {
        var (start, count) = WeightsOf(component);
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
    public double DesignEffect(int component) => Belief.Prior.DesignEffect(WeightsOf(component).Start);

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
        foreach (var shape in Design.ByScore(Belief.Posterior.Mean).SelectMany(own => Shape.AllOf(Design, own)))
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

    private Sites[][] SitesOfClasses()
    {
        const int Tile = Kernels.TileLength;
        var weights = Gaussian.ToSingle(Belief.Posterior.Mean);
        Sites[][] sites = [.. Enumerable.Range(0, Scores).Select(_ => Array.ConvertAll(Rows, _ => new Sites()))];
        foreach (var (b, block) in Rows.Index())
        {
            var (slopes, precisions) = (new float[Scores * Tile], new float[Scores * Tile]);
            Belief.Objective.Likelihood.WriteSites(block, weights, slopes, precisions);
            for (var k = 0; k < Scores; k++)
            {
                slopes.AsSpan(k * Tile, block.Count).CopyTo(sites[k][b].Slope);
                precisions.AsSpan(k * Tile, block.Count).CopyTo(sites[k][b].Precision);
            }
        }

        return sites;
    }
}

/// <summary>A grid to try, and the prior variance that the residuals suggest for its weights, if they do.</summary>
internal sealed record CandidateGrid(Grid Grid, double? Variance);
