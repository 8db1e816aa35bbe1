namespace Microsoft.ML.Pfso;

/// <summary>
/// Parameters and their total loss, which is positive infinity where the model or the loss is undefined.
/// </summary>
internal readonly record struct CurvePoint(double[] Parameters, double Cost)
{
    public bool IsDefined => double.IsFinite(Cost);
}
