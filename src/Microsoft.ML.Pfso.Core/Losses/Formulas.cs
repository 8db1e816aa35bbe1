using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

internal readonly struct LogisticFormula : ILossFormula
{
    public double Invoke(double score, double label) => FastMath.Softplus(-label * score);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Invoke(Vector<float> score, Vector<float> label) => FastMath.Softplus(-label * score);
}

internal readonly struct LeastQuadraticFormula : ILossFormula
{
    public double Invoke(double score, double label) => Math.Pow(FastMath.Sigmoid(-label * score), 2);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Invoke(Vector<float> score, Vector<float> label)
    {
        var miss = FastMath.Sigmoid(-label * score);
        return miss * miss;
    }
}

internal readonly struct HingeFormula : ILossFormula
{
    public double Invoke(double score, double label) => Math.Max(0, 1 - (label * score));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Invoke(Vector<float> score, Vector<float> label) =>
        Vector.MaxNative(Vector<float>.Zero, Vector<float>.One - (label * score));
}

internal readonly struct RampFormula : ILossFormula
{
    private const float Cap = 2;

    public double Invoke(double score, double label) => Math.Clamp(1 - (label * score), 0, Cap);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Invoke(Vector<float> score, Vector<float> label) =>
        Vector.ClampNative(Vector<float>.One - (label * score), Vector<float>.Zero, Vector.Create(Cap));
}

internal readonly struct MistakeFormula(double falsePositive, double falseNegative) : ILossFormula
{
    public double Invoke(double score, double label)
    {
        if ((score > 0) == (label > 0))
        {
            return 0;
        }

        return label > 0 ? falseNegative : falsePositive;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Invoke(Vector<float> score, Vector<float> label)
    {
        var positive = Vector.GreaterThan(label, Vector<float>.Zero);
        var price = Vector.ConditionalSelect(
            positive, Vector.Create((float)falseNegative), Vector.Create((float)falsePositive));
        return price & Vector.AsVectorSingle(positive ^ Vector.GreaterThan(score, Vector<float>.Zero));
    }
}

internal readonly struct SquaredFormula : ILossFormula
{
    public double Invoke(double score, double label) => (label - score) * (label - score);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Invoke(Vector<float> score, Vector<float> label) => (label - score) * (label - score);
}

internal readonly struct AbsoluteFormula : ILossFormula
{
    public double Invoke(double score, double label) => Math.Abs(label - score);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Invoke(Vector<float> score, Vector<float> label) => Vector.Abs(label - score);
}

internal readonly struct HuberFormula(double corner) : ILossFormula
{
    public double Invoke(double score, double label)
    {
        var size = Math.Abs(label - score);
        var inner = Math.Min(size, corner);
        return inner * (size - (0.5 * inner));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Invoke(Vector<float> score, Vector<float> label)
    {
        var size = Vector.Abs(label - score);
        var inner = Vector.MinNative(size, Vector.Create((float)corner));
        return inner * (size - (0.5f * inner));
    }
}

internal readonly struct QuantileFormula(double level) : ILossFormula
{
    public double Invoke(double score, double label) =>
        Math.Max(level * (label - score), (1 - level) * (score - label));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Invoke(Vector<float> score, Vector<float> label) =>
        Vector.MaxNative((float)level * (label - score), (float)(1 - level) * (score - label));
}
