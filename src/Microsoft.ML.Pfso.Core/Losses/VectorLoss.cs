using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>The scalar and vector forms of one built-in loss.</summary>
internal interface ILossFormula
{
    double Invoke(double score, double label);

    Vector<float> Invoke(Vector<float> score, Vector<float> label);
}

/// <summary>The one loop that runs every built-in loss.</summary>
internal class VectorLoss<TFormula>(string name, LossKind kind, TFormula formula) : Loss(name, kind)
    where TFormula : struct, ILossFormula
{
    public override double Evaluate(double score, double label) => formula.Invoke(score, label);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal override void Evaluate(ReadOnlySpan<float> scores, ReadOnlySpan<float> labels, Span<float> losses)
    {
        var local = formula;
        var i = 0;
        for (; i <= scores.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            local.Invoke(new Vector<float>(scores[i..]), new Vector<float>(labels[i..])).CopyTo(losses[i..]);
        }

        for (; i < scores.Length; i++)
        {
            losses[i] = (float)local.Invoke(scores[i], labels[i]);
        }
    }
}

/// <summary>Huber's loss, whose corner follows the noise.</summary>
internal sealed class HuberLoss(double noise)
    : VectorLoss<HuberFormula>("Huber", LossKind.Residual, new HuberFormula(Corner * noise))
{
    // At this many standard deviations the fit is 95% as efficient as least squares on normal noise.
    private const double Corner = 1.345;

    internal override Loss ForNoise(double noise) => new HuberLoss(noise);
}
