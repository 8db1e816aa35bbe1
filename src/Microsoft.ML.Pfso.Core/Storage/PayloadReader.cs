using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Reads what <see cref="PayloadWriter"/> wrote. It trusts no count or number, since a checksum can be forged.
/// </summary>
internal sealed class PayloadReader(Stream stream, string subject, int version) : BinaryReader(stream)
{
    /// <summary>The bound on a number that is multiplied by others, so that the products stay finite.</summary>
    public const double LargestFactor = 1e100;

    /// <summary>The same for a number that divides others.</summary>
    public const double LeastDivisor = 1e-100;

    private const double LargestNumber = 1e300;
    private const double LeastPositive = 1e-300;

    /// <summary>The format version that the payload was written in.</summary>
    public int Version => version;

    public long Remaining => BaseStream.Length - BaseStream.Position;

    public void Check(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw Payload.Damaged(subject, otherwise);
        }
    }

    public T[] ReadArray<T>()
        where T : unmanaged
    {
        var count = ReadInt32();
        var fits = count >= 0 && (long)count * Unsafe.SizeOf<T>() <= Remaining;
        Check(fits, "an array is longer than the bytes that follow");
        var values = new T[count];
        BaseStream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    /// <summary>An array of finite numbers, of the given length if there is one.</summary>
    public T[] ReadNumbers<T>(long? length = null)
        where T : unmanaged, INumberBase<T>
    {
        var values = ReadArray<T>();
        Check(length is null || values.Length == length, "an array has the wrong length");
        Check(values.Length == 0 || TensorPrimitives.IsFiniteAll<T>(values), "it holds a number that is not finite");
        return values;
    }

    public string ReadText() => Encoding.UTF8.GetString(ReadArray<byte>());

    public double ReadNumber(double lowest = -LargestNumber, double highest = LargestNumber)
    {
        var value = ReadDouble();
        Check(value >= lowest && value <= highest, "a number is out of range");
        return value;
    }

    public double? ReadOptionalNumber() => ReadNumbers<double>() is [var given] ? given : null;

    public int ReadInteger(int lowest, int highest)
    {
        var value = ReadInt32();
        Check(value >= lowest && value <= highest, "a number is out of range");
        return value;
    }

    public double ReadPositive() => ReadNumber(LeastPositive);

    public long ReadCount()
    {
        var value = ReadInt64();
        Check(value >= 0, "a count is negative");
        return value;
    }
}
