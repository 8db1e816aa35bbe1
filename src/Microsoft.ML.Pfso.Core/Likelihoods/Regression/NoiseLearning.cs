namespace Microsoft.ML.Pfso;

/// <summary>An objective at a revised noise, and whether the one before it was already about right.</summary>
internal sealed record NoiseStep(Objective Objective, Stride Stride, bool IsSettled);

/// <summary>Moves the noise and the temperature to where the rows' residuals put them.</summary>
internal static class NoiseLearning
{
    private const double MostNoise = 1e15;

    // Labels in single precision cannot put a link's temperature this far from 1. Only a stray score's exponential can.
    private const double MostDecades = 60;

    private const double MostChange = 100;

    // Far from the optimum few corners are within reach of the rows, and the noise looks far larger than it is.
    private const double MostGrowthAtCorners = 2;

    // Settled means that the temperature moves by less than this share.
    private const double Tolerance = 0.02;
    private const double StrideRecovery = 1.25;

    /// <summary>
    /// The objective with the noise and temperature that the sums call for, as far as one step may go.
    /// </summary>
    public static Objective Target(Objective objective, NoiseSums sums)
    {
        if (!(sums.MeanSlope + sums.MeanCurvature > 0))
        {
            var wider = Math.Min(MostGrowthAtCorners * objective.Noise, MostNoise);
            return objective.WithNoise(wider, objective.Temperature);
        }

        var mayMissCorners = objective.Shape == LossShape.Cornered || sums.MeanCurvature == 0;
        var mostGrowth = mayMissCorners ? MostGrowthAtCorners : MostChange;
        var noise = sums.Freedom < NoiseSums.LeastFreedom ? objective.Noise : sums.MeanSlope / sums.MeanCurvature;
        noise = Math.Clamp(noise, objective.Noise / MostChange, objective.Noise * mostGrowth);
        noise = Math.Clamp(noise, NoiseSums.LeastNoise, MostNoise);

        // Statistics are reweighed by the noise alone, so a parabola's precision must be 1 / noise² at every step.
        var cooling = objective.Shape == LossShape.Quadratic
            ? sums.MeanCurvature * noise * noise
            : sums.CoolingAt(noise);
        var temperature = objective.Temperature * (cooling > 0 ? cooling : sums.CoolingAt(noise));

        var isAbsurd = objective.Loss.Kind == LossKind.LogLink && !(Math.Abs(Math.Log10(temperature)) < MostDecades);
        return isAbsurd ? objective : objective.WithNoise(noise, temperature);
    }

    /// <summary>
    /// Rows that enter and leave a corner can swing the noise for ever, so each reversal halves the stride.
    /// </summary>
    public static NoiseStep Step(Objective objective, NoiseSums sums, Stride stride)
    {
        // Counts of 0 are fitted ever better as their mean falls, and so is one event among them. The temperature would
        // follow them down for ever.
        var lacksEvents = objective.Loss.Kind == LossKind.LogLink && sums.Freedom < NoiseSums.LeastFreedom;
        var target = lacksEvents ? objective : Target(objective, sums);
        var step = Math.Log(target.Noise / objective.Noise);
        var hasReversed = step * stride.LastStep < 0 && objective.Shape != LossShape.Quadratic;
        var length = hasReversed ? stride.Length / 2 : Math.Min(StrideRecovery * stride.Length, 1);
        var cooling = length * Math.Log(target.Temperature / objective.Temperature);
        var noise = objective.Noise * Math.Exp(length * step);
        var temperature = objective.Temperature * Math.Exp(cooling);
        var next = objective.WithNoise(noise, temperature);
        return new NoiseStep(next, new Stride(length, step), Math.Abs(cooling) < Tolerance);
    }
}
