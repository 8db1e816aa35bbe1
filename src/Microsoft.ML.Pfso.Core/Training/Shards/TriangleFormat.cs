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
        ? new Factor(reader.ReadPrecision(PrecisionForm.OfCode(reader.ReadBoolean()), size, isPacked: true), reader.ReadNumbers<double>(size))
        : null;

    public static void WritePacked(this PayloadWriter writer, Scatter? scatter, int size)
    {
        writer.Write(scatter is not null);
        if (scatter is not null)
        {
            writer.WriteArray<double>(new DensePrecision(scatter.Matrix, size).Packed());
            writer.Write(scatter.Squares);
        }
    }

    public static Scatter? ReadPackedScatter(this PayloadReader reader, int size) => reader.ReadBoolean()
        ? new Scatter(reader.ReadPrecision(PrecisionForm.Dense, size, isPacked: true).Values, Squares: reader.ReadNumber(0))
        : null;
}
