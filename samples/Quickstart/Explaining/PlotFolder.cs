using System.Text.RegularExpressions;

namespace Quickstart;

/// <summary>A picture that cannot be written. The message gives the cause and the fix in one line.</summary>
internal sealed class PlotException(string message) : Exception(message);

/// <summary>Where pictures go. It is tried when opened, so that a wrong path is found before training.</summary>
internal sealed partial class PlotFolder
{
    private const int LongestStem = 40;

    private readonly string _path;

    private PlotFolder(string path) => _path = path;

    [GeneratedRegex(@"[^\p{L}\p{Nd}]+")]
    private static partial Regex Unsafe { get; }

    public static PlotFolder Open(string path)
    {
        try
        {
            Directory.CreateDirectory(path);
            var probe = Path.Combine(path, Path.GetRandomFileName());
            File.Create(probe, bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
            return new PlotFolder(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var cause = File.Exists(path) ? "It is a file." : error.Message;
            throw new PlotException($"Cannot write plots in '{path}'. {cause} Give --plots a folder of your own.");
        }
    }

    /// <summary>Keeps only the label's letters and digits, so that no heading can name a path or a device.</summary>
    public static string FileName(string kind, string label)
    {
        var stem = Unsafe.Replace(label, "-").Trim('-');
        return $"{kind}-{stem[..Math.Min(stem.Length, LongestStem)]}".TrimEnd('-') + ".png";
    }

    /// <summary>Draws the picture, and returns its path.</summary>
    public string Save(Explanation explanation, Label label)
    {
        var path = Path.Combine(_path, FileName(explanation.Kind, label.Name));
        try
        {
            explanation.Draw(path);
            return path;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new PlotException($"Cannot write '{path}'. {error.Message} Give --plots another folder.");
        }
        catch (Exception error) when (error.GetBaseException() is DllNotFoundException)
        {
            throw new PlotException("Cannot draw, since SkiaSharp's native library does not load. Leave out --plots.");
        }
    }
}
