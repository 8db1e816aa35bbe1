namespace Microsoft.ML.Pfso;

/// <summary>
/// The bytes of what holds a symmetric matrix, with only its lower triangle, row by row. A diagonal is kept as it is.
/// </summary>
internal static class TriangleFormat
{
    public static void WritePacked(this PayloadWriter writer, Factor? factor)
    {
        writer.Write(factor is not null);
        if (factor is not null)
        {
            writer.Write(factor.Precision.Form.Code);
            writer.Write(factor.Precision, isPacked: true);
            writer.WriteArray<double>(factor.Shift);
        }
    }

    public static Factor? ReadPackedFactor(this PayloadReader reader, int size) => reader.ReadBoolean()
        ? new Factor(
            reader.ReadPrecision(reader.ReadByte(), size, isPacked: true),
            reader.ReadNumbers<double>(size))
        : null;
}
