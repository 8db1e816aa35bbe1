using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Half the deviance of a label whose variance is in proportion to a power of its mean, from 1 (Poisson) to 2 (Gamma).
/// The score is the log of the mean.
/// </summary>
internal sealed class TweedieLoss(string name, double power)
    : VectorLoss<TweedieFormula>(name, LossKind.LogLink, new TweedieFormula(power))
{
    public double Power => power;

    internal override string? LabelRange => power < 2 ? "at least 0" : "above 0";

    internal override bool Takes(float label) => power < 2 ? label >= 0 : label > 0;
}

/// <summary>
/// With r the score less the log of the label, a = 2 - power and b = 1 - power, it is label^a × (g(a) - g(b)), where
/// g(c) = (exp(cr) - 1 - cr) / c. In this form a huge label loses no digits near its own log.
/// </summary>
internal readonly struct TweedieFormula(double power) : ILossFormula
{
    // Within this of 0, five terms of Taylor's series are better than the difference of an exponential.
    private const float SeriesRadius = 0.2f;
    private const double ExactSeriesRadius = 1e-3;

    public double Invoke(double score, double label)
    {
        var high = 2 - power;
        if (label == 0)
        {
            return Math.Exp(high * score) / high;
        }

        var gap = score - Math.Log(label);
        return Math.Pow(label, high) * (Bow(high, gap) - Bow(1 - power, gap));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<float> Invoke(Vector<float> score, Vector<float> label)
    {
        var high = (float)(2 - power);
        var isZero = Vector.Equals(label, Vector<float>.Zero);
        var log = Vector.Log(Vector.ConditionalSelect(isZero, Vector<float>.One, label));
        var size = FastMath.Exp(high * Vector.ConditionalSelect(isZero, score, log));
        var shape = Bow(high, score - log) - Bow((float)(1 - power), score - log);
        return size * Vector.ConditionalSelect(isZero, Vector.Create(1 / high), shape);
    }

    private static double Bow(double rate, double gap)
    {
        var x = rate * gap;
        return Math.Abs(x) < ExactSeriesRadius
            ? x * gap * (0.5 + (x * ((1.0 / 6) + (x / 24))))
            : (Math.Exp(x) - 1 - x) / rate;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Bow(float rate, Vector<float> gap)
    {
        if (rate == 0)
        {
            return Vector<float>.Zero;
        }

        var x = rate * gap;
        var series = FastMath.MultiplyAdd(x, Vector.Create(1f / 720), Vector.Create(1f / 120));
        series = FastMath.MultiplyAdd(series, x, Vector.Create(1f / 24));
        series = FastMath.MultiplyAdd(series, x, Vector.Create(1f / 6));
        series = FastMath.MultiplyAdd(series, x, Vector.Create(0.5f));
        var isNear = Vector.LessThan(Vector.Abs(x), Vector.Create(SeriesRadius));
        return Vector.ConditionalSelect(isNear, x * gap * series, (FastMath.Exp(x) - Vector<float>.One - x) / rate);
    }
}
