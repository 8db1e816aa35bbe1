using System.IO.Hashing;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>All that a fit learnt: what a <see cref="Posterior"/> answers from, what is saved, and what an update starts from.</summary>
internal sealed record PosteriorState
{
    public required string LossName { get; init; }

    public required Scaling Scaling { get; init; }

    public required Gaussian Gaussian { get; init; }

    public required double PriorWidth { get; init; }

    public required Tuning Tuning { get; init; }

    /// <summary>Null in regression.</summary>
    public required Calibration? Calibration { get; init; }

    public required Residuals Residuals { get; init; }

    public required long RowsSeen { get; init; }

    /// <summary>The weight of the rows, less what has been forgotten.</summary>
    public required double TotalWeight { get; init; }

    public required bool HasOneClass { get; init; }

    /// <summary>A fingerprint of each first fit that this descends from, so that a merge cannot count one twice.</summary>
    public required ulong[] Origins { get; init; }

    public bool IsBinary => Calibration is not null;

    /// <summary>The Score column is Centre + ScoreScale × the filter's score.</summary>
    public double ScoreScale => Tuning.Scale * (Calibration?.Slope ?? 1);

    public Prior Prior => new(new double[Gaussian.Size], PriorWidth, Gaussian is FullGaussian);

    public static ulong Fingerprint(Gaussian gaussian) => XxHash64.HashToUInt64(MemoryMarshal.AsBytes<double>(gaussian.Mean));

    /// <summary>Weights for unscaled rows, bias last, that give the Score column.</summary>
    public double[] ToModelWeights(double[] scaled)
    {
        var weights = Scaling.Unscale(scaled);
        TensorPrimitives.Multiply<double>(weights, ScoreScale, weights);
        weights[^1] += Tuning.Centre;
        return weights;
    }

    /// <summary>Keeps a share of the certainty that rows gave, and the same mean.</summary>
    public PosteriorState Forget(double kept) => kept == 1 ? this : this with
    {
        Gaussian = WithDataScaledBy(kept),
        Calibration = Calibration?.Forget(kept),
        Residuals = Residuals with { Weight = kept * Residuals.Weight },
        TotalWeight = kept * TotalWeight,
    };

    /// <summary>The Gaussian with the rows' part of its precision multiplied by <paramref name="gain"/>.</summary>
    public Gaussian WithDataScaledBy(double gain) =>
        Gaussian.With(Gaussian.Mean, Prior.ToGaussian().ToFactor().Towards(Gaussian.ToFactor(), gain).Precision);
}
