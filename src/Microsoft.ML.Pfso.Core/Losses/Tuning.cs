namespace Microsoft.ML.Pfso;

/// <summary>An <see cref="Objective"/> without its loss: the part that can be saved, or sent to another machine.</summary>
internal readonly record struct Tuning(double Centre, double Scale, double Temperature, double Noise, double Balance, LossShape Shape)
{
    public Objective Apply(Loss loss, bool isBinary) =>
        new Objective(isBinary ? loss.ForSignedLabels() : loss, isBinary) { Centre = Centre, Scale = Scale, Balance = Balance, Shape = Shape }.WithNoise(Noise, Temperature);
}
