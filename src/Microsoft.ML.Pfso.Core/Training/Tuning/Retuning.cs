namespace Microsoft.ML.Pfso;

/// <summary>
/// One step of the noise and the prior towards what all the rows say, whether they are in hand or not. A first
/// fit, an update and a round over shards all take this step.
/// </summary>
/// <param name="Next">The revised belief. Its posterior is still the one that the step was taken from.</param>
/// <param name="PriorIsSettled">Whether the prior was already about right.</param>
/// <param name="NoiseIsSettled">Whether the noise was.</param>
internal sealed record Retuning(Belief Next, bool PriorIsSettled, bool NoiseIsSettled = true)
{
    /// <param name="belief">A belief whose posterior counts every row.</param>
    /// <param name="inHand">The noise sums of the rows that it has no sufficient statistics of.</param>
    /// <param name="priorSteps">How many steps the prior may take. Each past the first costs a factorisation.</param>
    /// <param name="rowsGradient">What a sparse prior needs to know of the rows: their gradient.</param>
    /// <param name="groups">The sums of the same rows by group, if they have groups.</param>
    public static Retuning Of(
        Belief belief, NoiseSums inHand, int priorSteps, double[]? rowsGradient = null, GroupSums? groups = null)
    {
        var learnsPrior = belief.LearnsPrior && priorSteps > 0;
        var prior = learnsPrior ? LearnPrior(belief, priorSteps, rowsGradient, groups) : new Retuning(belief, true);
        if (!belief.LearnsNoise)
        {
            return prior;
        }

        var noise = NoiseLearning.Step(belief.Objective, inHand + belief.OtherSums().Noise, belief.NoiseStride);
        var next = prior.Next.With(noise.Objective) with { NoiseStride = noise.Stride };

        return new Retuning(next, prior.PriorIsSettled, noise.IsSettled);
    }

    /// <summary>The belief with its prior settled as far as it can be without rows, and a posterior to match.</summary>
    public static Belief WithPriorSettled(Belief belief)
    {
        for (var count = 0; belief.LearnsPrior && count < belief.Prior.Form.PriorStepsWithoutRows; count++)
        {
            var step = PriorLearning.Step(belief.Prior, belief.Posterior, belief.PriorStride, belief.Moderator);
            if (step.IsSettled)
            {
                break;
            }

            belief = belief.With(step.Prior) with { PriorStride = step.Stride };
        }

        return belief;
    }

    private static Retuning LearnPrior(Belief belief, int steps, double[]? rowsGradient, GroupSums? groups)
    {
        var effects = belief.Jackknife(groups)?.DesignEffects(belief.Prior);
        var step = rowsGradient is null
            ? PriorLearning.Steps(belief.Prior, belief.Posterior, belief.PriorStride, belief.Moderator, steps, effects)
            : SparseLearning.Step(belief.Prior, belief.Posterior, belief.PriorStride, rowsGradient);

        return new Retuning(belief with { Prior = step.Prior, PriorStride = step.Stride }, step.IsSettled);
    }
}
