namespace Microsoft.ML.Pfso;

/// <summary>
/// The bytes of what holds a symmetric matrix, with only its lower triangle, row by row. A diagonal is kept as it is.
/// </summary>
internal static class TriangleFormat
{
    public static void WritePacked(this PayloadWriter writer, Gaussian gaussian)
    {
        writer.Write(gaussian is FullGaussian);
        writer.WriteArray<double>(gaussian.Mean);
        writer.WriteSymmetric(gaussian.Precision, gaussian.Size);
    }

    public static Gaussian ReadPackedGaussian(this PayloadReader reader, int size)
    {
        var isFull = reader.ReadBoolean();
        var mean = reader.ReadNumbers<double>(size);
        return reader.CheckedGaussian(mean, reader.ReadSymmetric(size, isFull), isFull);
    }

    public static void WritePacked(this PayloadWriter writer, Factor? factor)
    {
        writer.Write(factor is not null);
        if (factor is not null)
        {
            writer.Write(factor.IsFull);
            writer.WriteSymmetric(factor.Precision, factor.Shift.Length);
            writer.WriteArray<double>(factor.Shift);
        }
    }

    public static Factor? ReadPackedFactor(this PayloadReader reader, int size) => reader.ReadBoolean()
        ? new Factor(reader.ReadSymmetric(size, isFull: reader.ReadBoolean()), reader.ReadNumbers<double>(size))
        : null;

    public static void WritePacked(this PayloadWriter writer, Scatter? scatter, int size)
    {
        writer.Write(scatter is not null);
        if (scatter is not null)
        {
            writer.WriteSymmetric(scatter.Matrix, size);
            writer.Write(scatter.Squares);
        }
    }

    public static Scatter? ReadPackedScatter(this PayloadReader reader, int size) => reader.ReadBoolean()
        ? new Scatter(reader.ReadSymmetric(size, isFull: true), Squares: reader.ReadNumber(0))
        : null;

    private static void WriteSymmetric(this PayloadWriter writer, double[] matrix, int size)
    {
        if (matrix.Length == size)
        {
            writer.WriteArray<double>(matrix);
            return;
        }

        var triangle = new double[StartOf(size)];
        for (var i = 0; i < size; i++)
        {
            Array.Copy(matrix, i * size, triangle, StartOf(i), i + 1);
        }

        writer.WriteArray<double>(triangle);
    }

    private static double[] ReadSymmetric(this PayloadReader reader, int size, bool isFull)
    {
        if (!isFull)
        {
            return reader.ReadNumbers<double>(size);
        }

        var triangle = reader.ReadNumbers<double>(StartOf(size));
        var matrix = new double[size * size];
        for (var i = 0; i < size; i++)
        {
            Array.Copy(triangle, StartOf(i), matrix, i * size, i + 1);
        }

        Triangular.Mirror(matrix, size);
        return matrix;
    }

    private static long StartOf(int row) => (long)row * (row + 1) / 2;
}
