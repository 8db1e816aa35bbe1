using System.Security.Cryptography;
using System.Text;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>A file of text in a known encoding, which can be read many times.</summary>
internal sealed class TextFile : IDisposable
{
    private readonly Stream _bytes;

    /// <summary>Takes over a stream that can seek. Only one reader may use it at a time.</summary>
    public TextFile(Stream bytes, string? encodingName, Findings findings)
    {
        _bytes = bytes;
        Encoding = EncodingDetector.Detect(bytes, encodingName, findings);
    }

    public Encoding Encoding { get; }

    public bool HasByteOrderMark
    {
        get
        {
            _bytes.Position = 0;
            return Encoding.GetPreamble() is [_, ..] mark && mark.All(value => value == _bytes.ReadByte());
        }
    }

    /// <summary>The same for two files only if their bytes are.</summary>
    public string Fingerprint
    {
        get
        {
            _bytes.Position = 0;
            return Convert.ToHexString(SHA256.HashData(_bytes));
        }
    }

    public static TextFile Open(string path, string? encodingName, Findings findings)
    {
        var bytes = Seekable(InputFile.Open(path, "a table"));
        try
        {
            return new TextFile(bytes, encodingName, findings);
        }
        catch
        {
            bytes.Dispose();
            throw;
        }
    }

    public TextReader OpenReader()
    {
        _bytes.Position = 0;
        return new StreamReader(_bytes, Encoding, detectEncodingFromByteOrderMarks: false, 1 << 16, leaveOpen: true);
    }

    public IEnumerable<string> Lines()
    {
        using var reader = OpenReader();
        while (reader.ReadLine() is { } line)
        {
            yield return line;
        }
    }

    public void Dispose() => _bytes.Dispose();

    /// <summary>A pipe can be read only once, so it is copied to a temporary file.</summary>
    private static FileStream Seekable(FileStream stream)
    {
        if (stream.CanSeek)
        {
            return stream;
        }

        using (stream)
        {
            var copy = File.Create(Path.GetTempFileName(), bufferSize: 1 << 16, FileOptions.DeleteOnClose);
            stream.CopyTo(copy);
            return copy;
        }
    }
}
