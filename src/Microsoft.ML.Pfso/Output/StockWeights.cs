using Microsoft.ML.Data;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>A linear model's weights as ML.NET holds them: in single precision, with the bias apart.</summary>
internal sealed class StockWeights
{
    // The limits within which ML.NET's linear classifiers store their weights sparsely.
    private const int LeastSparseWidth = 20;
    private const float LargestSparseShare = 0.25f;

    private readonly float[] _values;

    private StockWeights(float[] values, float bias)
    {
        _values = values;
        Bias = bias;
    }

    public float Bias { get; }

    /// <param name="weights">The weights, bias last.</param>
    /// <exception cref="InvalidOperationException">A weight is NaN, or too large for a Single.</exception>
    public static StockWeights From(double[] weights)
    {
        var values = new float[weights.Length - 1];
        for (var slot = 0; slot < values.Length; slot++)
        {
            values[slot] = (float)weights[slot];
            if (!float.IsFinite(values[slot]))
            {
                throw CannotHold(Invariant($"the weight of slot {slot}"), weights[slot]);
            }
        }

        var bias = (float)weights[^1];
        if (!float.IsFinite(bias))
        {
            throw CannotHold("the bias", weights[^1]);
        }

        return new StockWeights(values, bias);
    }

    public VBuffer<float> Dense() => new(_values.Length, _values);

    /// <summary>Keeps the model small when most slots were never seen, as with hashed text.</summary>
    public VBuffer<float> SparseIfMostlyZero()
    {
        var width = _values.Length;
        var nonzeroCount = width - _values.AsSpan().Count(0f);
        if (width < LeastSparseWidth || nonzeroCount > (int)(width * LargestSparseShare))
        {
            return Dense();
        }

        var values = new float[nonzeroCount];
        var slots = new int[nonzeroCount];
        var next = 0;
        for (var slot = 0; slot < width; slot++)
        {
            if (_values[slot] != 0)
            {
                values[next] = _values[slot];
                slots[next] = slot;
                next++;
            }
        }

        return new VBuffer<float>(width, nonzeroCount, values, slots);
    }

    /// <summary>ML.NET would refuse the weight too, but name neither it nor the way out.</summary>
    private static InvalidOperationException CannotHold(string subject, double value) => new(
        Invariant($"Training gave {subject} the value {value:G3}, which a Single cannot hold. ")
        + "Rescale the features or the label, or check the loss.");
}
