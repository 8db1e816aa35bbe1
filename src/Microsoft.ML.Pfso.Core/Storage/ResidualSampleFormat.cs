using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>The bytes of a <see cref="ResidualSample"/>, or of there being none.</summary>
internal static class ResidualSampleFormat
{
    private const int NumbersInPoint = 4;

    public static void Write(this PayloadWriter writer, ResidualSample? sample)
    {
        writer.WriteArray(MemoryMarshal.Cast<ResidualPoint, float>((ReadOnlySpan<ResidualPoint>)sample?.Points));
        writer.WriteArray<double>(sample?.IndexWeights);
    }

    /// <param name="reader">The reader.</param>
    /// <param name="size">The number of the model's weights.</param>
    public static ResidualSample? ReadResidualSample(this PayloadReader reader, int size)
    {
        if (reader.Version < 5)
        {
            return null;
        }

        var (numbers, weights) = (reader.ReadNumbers<float>(), reader.ReadNumbers<double>());
        var isWhole = numbers.Length % NumbersInPoint == 0 && (weights.Length == 0 || weights.Length == size);
        reader.Check(isWhole, "its sample of residuals has the wrong size");
        return ResidualSample.Of([.. MemoryMarshal.Cast<float, ResidualPoint>(numbers.AsSpan())], weights);
    }
}
