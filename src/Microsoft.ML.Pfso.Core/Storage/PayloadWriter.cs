using System.Runtime.InteropServices;
using System.Text;

namespace Microsoft.ML.Pfso;

/// <summary>Writes little-endian values, and arrays and text after a 32-bit count.</summary>
internal sealed class PayloadWriter(Stream stream) : BinaryWriter(stream)
{
    public void WriteArray<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        Write(values.Length);
        Write(MemoryMarshal.AsBytes(values));
    }

    public void WriteText(string text) => WriteArray<byte>(Encoding.UTF8.GetBytes(text));

    /// <summary>A number that may be absent, as an array of one or none.</summary>
    public void WriteOptionalNumber(double? value) => WriteArray<double>(value is { } given ? [given] : []);

    public void WriteNumbers(params ReadOnlySpan<double> values)
    {
        foreach (var value in values)
        {
            Write(value);
        }
    }
}
