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
            writer.WriteArray<double>(factor.Precision.Packed());
            writer.WriteArray<double>(factor.Shift);
        }
    }

    public static Factor? ReadPackedFactor(this PayloadReader reader, int size) => reader.ReadBoolean()
        ? new Factor(
            reader.ReadPrecision(PrecisionForm.OfCode(reader.ReadBoolean()), size, isPacked: true),
            reader.ReadNumbers<double>(size))
        : null;

    public static void WritePacked(this PayloadWriter writer, Meat? meat, int size)
    {
        writer.Write(meat is not null);
        if (meat is not null)
        {
            writer.WriteArray<double>(new DensePrecision(meat.Matrix, size).Packed());
            writer.Write(meat.Squares);
        }
    }

    public static Meat? ReadPackedMeat(this PayloadReader reader, int size) => reader.ReadBoolean()
        ? new Meat(reader.ReadPrecision(PrecisionForm.Dense, size, isPacked: true).Values, reader.ReadNumber(0))
        : null;
}
