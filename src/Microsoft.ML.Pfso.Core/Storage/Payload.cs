using System.Buffers.Binary;
using System.IO.Hashing;

namespace Microsoft.ML.Pfso;

/// <summary>The envelope of everything that is saved: a tag, a version, the body, and a CRC-32 of all three.</summary>
internal static class Payload
{
    private const int Version = 6;
    private const int HeaderLength = 8;
    private const int ChecksumLength = 4;
    private const int UsualLength = 256;

    public static byte[] Write(
        ReadOnlySpan<byte> tag, Action<PayloadWriter> writeBody, int expectedLength = UsualLength)
    {
        using var stream = new MemoryStream(expectedLength);
        using var writer = new PayloadWriter(stream);
        writer.Write(tag);
        writer.Write(Version);
        writeBody(writer);
        writer.Write(Crc32.HashToUInt32(stream.GetBuffer().AsSpan(0, (int)stream.Length)));
        return stream.ToArray();
    }

    /// <exception cref="InvalidDataException">The payload is damaged, or from a newer release.</exception>
    public static T Read<T>(byte[] bytes, ReadOnlySpan<byte> tag, string subject, Func<PayloadReader, T> readBody)
    {
        CheckEnvelope(bytes, tag, subject);
        var version = ReadVersion(bytes.AsSpan(tag.Length), subject);
        var body = new MemoryStream(bytes, HeaderLength, bytes.Length - HeaderLength - ChecksumLength);
        using var reader = new PayloadReader(body, subject, version);
        try
        {
            var value = readBody(reader);
            reader.Check(reader.Remaining == 0, "it has bytes left over");
            return value;
        }
        catch (EndOfStreamException)
        {
            throw Damaged(subject, "it ends early");
        }
    }

    /// <summary>For bytes that can be done without: null if they are missing, damaged or of another kind.</summary>
    public static T? ReadIfWhole<T>(byte[]? bytes, ReadOnlySpan<byte> tag, Func<PayloadReader, T?> readBody)
        where T : class
    {
        try
        {
            return bytes is null ? null : Read(bytes, tag, "record", readBody);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    public static InvalidDataException Damaged(string subject, string reason) =>
        new($"The stored {subject} is damaged: {reason}. Restore it from a copy, or train again.");

    private static void CheckEnvelope(byte[] bytes, ReadOnlySpan<byte> tag, string subject)
    {
        if (bytes.Length < HeaderLength + ChecksumLength || !bytes.AsSpan().StartsWith(tag))
        {
            throw Damaged(subject, "it does not start as one should");
        }

        var checksum = BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(^ChecksumLength));
        if (Crc32.HashToUInt32(bytes.AsSpan(..^ChecksumLength)) != checksum)
        {
            throw Damaged(subject, "its checksum does not match");
        }
    }

    private static int ReadVersion(ReadOnlySpan<byte> bytes, string subject)
    {
        var version = BinaryPrimitives.ReadUInt32LittleEndian(bytes);
        if (version == 0)
        {
            throw Damaged(subject, "its version is 0");
        }

        if (version > Version)
        {
            throw new InvalidDataException(
                FormattableString.Invariant($"The stored {subject} has format version {version}, ")
                + FormattableString.Invariant($"and this release reads up to version {Version}. ")
                + "Update the Pfso packages.");
        }

        return (int)version;
    }
}
