using System.Text;
using System.Text.Unicode;

namespace Quickstart;

/// <summary>Turns a file's bytes into text.</summary>
internal static class TextDecoder
{
    // UTF-32 comes first because its mark starts with that of UTF-16.
    private static readonly Encoding[] MarkedEncodings = [Encoding.UTF32, Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode];

    static TextDecoder() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static string Decode(byte[] bytes, string? encodingName, Findings findings)
    {
        var (encoding, reason) = Choose(bytes, encodingName);
        var start = bytes.StartsWith(encoding.Preamble) ? encoding.Preamble.Length : 0;
        var text = encoding.GetString(bytes.AsSpan(start));
        if (LooksBinary(text))
        {
            throw new BadTableException("This is not a text file. If it is a workbook or an archive, save its table as CSV.");
        }

        var strict = Encoding.GetEncoding(encoding.CodePage, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        try
        {
            strict.GetCharCount(bytes);
        }
        catch (DecoderFallbackException)
        {
            var line = text.AsSpan(0, Math.Max(0, text.IndexOf('\uFFFD'))).Count('\n') + 1;
            throw new BadTableException($"Line {line} is not valid {encoding.WebName}. Save the file again as UTF-8, or name its code page with --encoding.");
        }

        findings.Add("Encoding", encoding.WebName + reason);
        return text;
    }

    private static (Encoding Encoding, string Reason) Choose(byte[] bytes, string? name)
    {
        if (MarkedEncodings.FirstOrDefault(encoding => bytes.StartsWith(encoding.Preamble)) is { } marked)
        {
            return (marked, ", with a byte-order mark");
        }

        if (name is not null)
        {
            return (Named(name), "");
        }

        // Digits and separators are ASCII, so every other byte of a table in UTF-16 is zero.
        if (bytes.Length > 1 && (ZerosAt(bytes, 0) > bytes.Length / 4) != (ZerosAt(bytes, 1) > bytes.Length / 4))
        {
            return (ZerosAt(bytes, 0) > ZerosAt(bytes, 1) ? Encoding.BigEndianUnicode : Encoding.Unicode, "");
        }

        // A wrong code page changes how categories are spelled on screen, not which rows share one, so it is safe to assume.
        return Utf8.IsValid(bytes) || IsMostlyUtf8(bytes)
            ? (Encoding.UTF8, "")
            : (Encoding.GetEncoding(1252), ", assumed because the file is not UTF-8; if names look wrong, pass --encoding");
    }

    private static Encoding Named(string name)
    {
        try
        {
            return int.TryParse(name, out var codePage) ? Encoding.GetEncoding(codePage) : Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new BadTableException($"There is no encoding {Phrase.Quote(name)}. Pass --encoding a name such as windows-1251 or shift_jis.");
        }
    }

    private static int ZerosAt(byte[] bytes, int parity) => bytes.Where((value, index) => value == 0 && index % 2 == parity).Count();

    private static bool IsMostlyUtf8(byte[] bytes)
    {
        var text = Encoding.UTF8.GetString(bytes);
        return text.Count(letter => !char.IsAscii(letter)) >= 2 * text.AsSpan().Count('\uFFFD');
    }

    // Fixed-width exports pad with NUL and logs hold escape codes, so neither counts.
    private static bool LooksBinary(string text) =>
        text.Count(letter => letter is > '\0' and < ' ' and not '\e' && !char.IsWhiteSpace(letter)) > 1 + (text.Length / 100);
}
