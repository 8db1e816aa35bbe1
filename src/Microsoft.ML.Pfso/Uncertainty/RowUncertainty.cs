using System.Runtime.CompilerServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>What every form of the uncertainty step works out for a row. Any thread may use it.</summary>
internal sealed class RowUncertainty(Posterior posterior, double level)
{
    private readonly double _critical = posterior.PredictionCriticalValue(level);

    public Posterior Posterior => posterior;

    public double Level => level;

    /// <param name="features">The row's features.</param>
    /// <param name="exposure">What a new label would be counted over, if the rows say.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public UncertainPrediction Of(in VBuffer<float> features, float? exposure)
    {
        posterior.CheckLength(features.Length);
        var slots = features.IsDense ? [] : features.GetIndices();
        if (exposure is not { } given)
        {
            return posterior.Predictor.Predict(features.GetValues(), slots, _critical);
        }

        // An interval for one unit is dear, and the one for the row's own exposure would replace it.
        var forUnit = posterior.Predictor.Predict(features.GetValues(), slots, critical: 0);
        var known = given >= 0 ? given : float.NaN;
        var count = posterior.Predictor.PredictCount(features.GetValues(), slots, _critical, known);
        return forUnit with { Lower = count.Lower, Upper = count.Upper };
    }

    public ClassPrediction[] OfClasses(in VBuffer<float> features)
    {
        posterior.CheckLength(features.Length);
        var slots = features.IsDense ? [] : features.GetIndices();
        return posterior.ClassPredictor.Predict(features.GetValues(), slots, _critical);
    }
}
