using System.Text;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Finds a file's encoding, and checks every byte against it.</summary>
internal static class EncodingDetector
{
    private const int BlockLength = 1 << 16;
    private const int WesternCodePage = 1252;

    // What a bad byte is decoded to. Unlike U+FFFD, no text holds it.
    private const char BadByte = '\uFFFF';

    // UTF-32 comes first because its mark starts with that of UTF-16.
    private static readonly Encoding[] Marked =
        [Encoding.UTF32, Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode];

    static EncodingDetector() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static Encoding Detect(Stream bytes, string? name, Findings findings)
    {
        var head = new byte[BlockLength];
        bytes.Position = 0;
        head = head[..bytes.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];

        var marked = Array.Find(Marked, encoding => head.StartsWith(encoding.Preamble));
        var known = marked ?? (name is null ? UnmarkedUtf16(head) : Named(name));
        var (encoding, reason) = (known ?? Encoding.UTF8, marked is null ? "" : ", with a byte-order mark");
        if (LooksBinary(encoding.GetString(head)))
        {
            throw new BadTableException(
                "This is not a text file. If it is a workbook or an archive, save its table as CSV.");
        }

        var (badLine, isMostlyGood) = Check(bytes, encoding);
        if (badLine is not null && known is null && !isMostlyGood)
        {
            // A wrong code page changes how categories are spelled, and not which rows share one.
            encoding = Encoding.GetEncoding(WesternCodePage);
            reason = ", assumed because the file is not UTF-8; if names look wrong, pass --encoding";
        }
        else if (badLine is not null)
        {
            throw new BadTableException(
                $"Line {badLine} is not valid {encoding.WebName}. "
                + "Save the file again as UTF-8, or name its code page with --encoding.");
        }

        findings.Add("Encoding", encoding.WebName + reason);
        return encoding;
    }

    /// <summary>The first line with a bad byte, and whether most letters beyond ASCII are good.</summary>
    private static (long? BadLine, bool IsMostlyGood) Check(Stream bytes, Encoding encoding)
    {
        var marking = Encoding.GetEncoding(
            encoding.CodePage, EncoderFallback.ReplacementFallback, new DecoderReplacementFallback($"{BadByte}"));
        bytes.Position = 0;
        using var reader = new StreamReader(bytes, marking, false, BlockLength, leaveOpen: true);

        var (block, line, bad, beyondAscii) = (new char[BlockLength], 1L, 0L, 0L);
        while (block.AsSpan(0, reader.Read(block)) is { Length: > 0 } text)
        {
            if (bad == 0)
            {
                line += text[..(text.IndexOf(BadByte) is >= 0 and var place ? place : text.Length)].Count('\n');
            }

            bad += text.Count(BadByte);
            beyondAscii += Ascii.IsValid(text) ? 0 : text.ToArray().Count(letter => !char.IsAscii(letter));
        }

        return (bad == 0 ? null : line, beyondAscii >= 2 * bad);
    }

    /// <summary>Digits and separators are ASCII, so every other byte of a table in UTF-16 is zero.</summary>
    private static Encoding? UnmarkedUtf16(byte[] head)
    {
        bool HasZerosAt(int parity) =>
            head.Where((value, index) => value == 0 && index % 2 == parity).Count() > head.Length / 4;

        return (head.Length > 1, HasZerosAt(0), HasZerosAt(1)) switch
        {
            (true, true, false) => Encoding.BigEndianUnicode,
            (true, false, true) => Encoding.Unicode,
            _ => null,
        };
    }

    private static Encoding Named(string name)
    {
        try
        {
            return int.TryParse(name, out var codePage) ? Encoding.GetEncoding(codePage) : Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new BadTableException(
                $"There is no encoding {Phrase.Quote(name)}. "
                + "Pass --encoding a name such as windows-1251 or shift_jis.");
        }
    }

    // Fixed-width exports pad with NUL and logs hold escape codes, so neither counts.
    private static bool LooksBinary(string text) =>
        text.Count(letter => letter is > '\0' and < ' ' and not '\e' && !char.IsWhiteSpace(letter))
            > 1 + (text.Length / 100);
}
