namespace Microsoft.ML.Pfso;

/// <summary>
/// A regression's loss on its own rows, in the label's units, and how much those rows flatter it. Sums for different
/// rows add up.
/// </summary>
/// <param name="Weight">The rows' weight.</param>
/// <param name="Fitted">Σ weight × the model's loss.</param>
/// <param name="Constant">Σ weight × a constant model's.</param>
/// <param name="SampleWeight">The weight of the rows that have held-out scores, which are a fair sample.</param>
/// <param name="Optimism">How much higher their loss is at those scores.</param>
internal readonly record struct LossSums(
    double Weight, double Fitted, double Constant, double SampleWeight, double Optimism)
{
    public double HeldOutLoss => (Fitted / Weight) + (Optimism / SampleWeight);

    public double ConstantLoss => Constant / Weight;

    public static LossSums operator +(LossSums a, LossSums b) => new(
        a.Weight + b.Weight,
        a.Fitted + b.Fitted,
        a.Constant + b.Constant,
        a.SampleWeight + b.SampleWeight,
        a.Optimism + b.Optimism);
}
