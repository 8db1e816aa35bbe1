using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The bytes of a wide diagonal Gaussian and its prior. Digits far below a weight's own error are cleared, and like
/// bytes are put together, so that they compress well.
/// </summary>
internal static class WideFormat
{
    private const int LeastWeights = 1 << 16;

    // A mean keeps this many bits below its standard deviation, and the rows' precision as many below the prior's.
    private const int KeptBits = 12;

    // A prior's variance keeps this many bits.
    private const int VarianceBits = 7;

    public static bool Suits(PosteriorState state) =>
        state.Gaussian is { Size: >= LeastWeights, Precision: DiagonalPrecision diagonal }
        && TensorPrimitives.Max<double>(diagonal.Values) < float.MaxValue
        && Math.Abs(TensorPrimitives.MaxMagnitude<double>(state.Gaussian.Mean)) < float.MaxValue;

    public static void WriteWide(this PayloadWriter writer, Gaussian gaussian, Prior prior)
    {
        static float Coarse(float variance) => Rounded(variance, Math.ILogB(variance) - VarianceBits);
        var rounded = prior.Variances is { } own ? prior with { Variances = Array.ConvertAll(own, Coarse) } : prior;
        var (precisions, values) = (gaussian.Precision.Values, new float[gaussian.Size]);
        for (var j = 0; j < values.Length; j++)
        {
            values[j] = Rounded(gaussian.Mean[j], -(Math.ILogB(precisions[j]) / 2) - KeptBits);
        }

        WritePlanes(writer, values);
        for (var j = 0; j < values.Length; j++)
        {
            // What the rows gave keeps its share where that is below 0, so that the sum stays positive.
            var (exact, stored) = (1 / prior.Variance(j), 1 / rounded.Variance(j));
            var ofRows = (precisions[j] - exact) * (precisions[j] < exact ? stored / exact : 1);
            values[j] = Rounded(ofRows, Math.ILogB(Math.Min(exact, precisions[j])) - KeptBits);
        }

        WritePlanes(writer, values);
        WritePlanes(writer, rounded.Variances ?? []);
        writer.Write(prior, withVariances: false);
    }

    public static (Gaussian Gaussian, Prior Prior) ReadWide(this PayloadReader reader, int columns, int scores)
    {
        var (mean, precisions) = (ToDouble(ReadPlanes(reader)), ToDouble(ReadPlanes(reader)));
        var fits = mean.Length == (long)columns * scores && precisions.Length == mean.Length;
        reader.Check(fits, "its weights do not match its columns");
        var precision = new DiagonalPrecision(precisions);
        var prior = reader.ReadPrior(precision, scores, variances: ReadPlanes(reader));
        for (var j = 0; j < precisions.Length; j++)
        {
            precisions[j] += 1 / prior.Variance(j);
        }

        reader.Check(TensorPrimitives.Min<double>(precisions) > PayloadReader.LeastDivisor, "a precision is not valid");
        return (precision.Around(mean), prior);
    }

    /// <summary>The nearest multiple of a power of 2.</summary>
    private static float Rounded(double value, int power) =>
        (float)Math.ScaleB(Math.Round(Math.ScaleB(value, -power)), power);

    private static double[] ToDouble(float[] values) => Array.ConvertAll(values, value => (double)value);

    /// <summary>The first byte of every number, then the second of every one, and so on.</summary>
    private static void WritePlanes(PayloadWriter writer, float[] values)
    {
        var bytes = MemoryMarshal.AsBytes(values.AsSpan());
        var planes = new byte[bytes.Length];
        for (var i = 0; i < bytes.Length; i++)
        {
            planes[(i % sizeof(float) * values.Length) + (i / sizeof(float))] = bytes[i];
        }

        writer.WriteArray<byte>(planes);
    }

    private static float[] ReadPlanes(PayloadReader reader)
    {
        var planes = reader.ReadArray<byte>();
        var values = new float[planes.Length / sizeof(float)];
        var bytes = MemoryMarshal.AsBytes(values.AsSpan());
        for (var i = 0; i < bytes.Length; i++)
        {
            bytes[i] = planes[(i % sizeof(float) * values.Length) + (i / sizeof(float))];
        }

        reader.Check(Array.TrueForAll(values, float.IsFinite), "it holds a number that is not finite");
        return values;
    }
}
