namespace Microsoft.ML.Pfso;

/// <summary>What a shard says of its rows before any training.</summary>
/// <param name="Rows">The usable rows.</param>
/// <param name="Weight">The usable rows' weight.</param>
/// <param name="PositiveWeight">The part of it with a label above 0.</param>
/// <param name="Scaling">The shard's own scaling.</param>
/// <param name="MeanSquare">See <see cref="Prior.MeanSquare"/>.</param>
/// <param name="Real">The loss as tuned on this shard.</param>
/// <param name="First">The same, or its stand-in's if it is not convex.</param>
internal sealed record ShardSurvey(long Rows, double Weight, double PositiveWeight, Scaling Scaling, double MeanSquare, Tuning Real, Tuning First);

/// <summary>What every shard is told in a round.</summary>
/// <param name="Scaling">The one scaling of all shards.</param>
/// <param name="Real">The tuning of the job's loss.</param>
/// <param name="StandIn">The stand-in's tuning, while that is what is being fitted.</param>
/// <param name="Posterior">The product of the prior and every shard's factor.</param>
/// <param name="TotalWeight">The weight of all the shards' rows.</param>
/// <param name="PositiveWeight">The part of it with a label above 0.</param>
internal sealed record ShardRound(Scaling Scaling, Tuning Real, Tuning? StandIn, Gaussian Posterior, double TotalWeight, double PositiveWeight)
{
    public Objective ObjectiveFor(TrainingSettings settings) =>
        StandIn?.Apply(ObjectiveTuner.StandIn(settings.IsBinary), settings.IsBinary) ?? Real.Apply(settings.Loss, settings.IsBinary);
}

/// <summary>A shard's answer to a round.</summary>
/// <param name="Factor">What its rows contribute to the posterior.</param>
/// <param name="Noise">For the noise of the objective being fitted.</param>
/// <param name="RealNoise">The same for the job's own loss, while a stand-in is being fitted.</param>
/// <param name="Residuals">For prediction intervals.</param>
/// <param name="HeldOut">For calibration.</param>
/// <param name="Discounted">The rows whose weight was cut for a wild value.</param>
internal sealed record ShardReply(Factor Factor, NoiseSums Noise, NoiseSums RealNoise, Residuals Residuals, ScoreHistogram HeldOut, long Discounted);
