using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tool;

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
            throw new RefusalException($"Cannot write plots in '{path}'. {cause} Give --plots a folder of your own.");
        }
    }

    /// <summary>Keeps only the label's letters and digits, so that no heading can name a path or a device.</summary>
    public static string FileName(string kind, string label)
    {
        var stem = Unsafe.Replace(label, "-").Trim('-');
        return $"{kind}-{stem[..Math.Min(stem.Length, LongestStem)]}".TrimEnd('-') + ".png";
    }

    /// <summary>Draws the picture, and returns its path.</summary>
    public string Save(FittedModel model, Explanation explanation, Label label)
    {
        var path = Path.Combine(_path, FileName(model.Effects is null ? "weights" : "effects", label.Name));
        try
        {
            Picture.Save(explanation.Figures, path);
            return path;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new RefusalException($"Cannot write '{path}'. {error.Message} Give --plots another folder.");
        }
        catch (Exception error) when (error.GetBaseException() is DllNotFoundException)
        {
            throw new RefusalException(
                "Cannot draw, since SkiaSharp's native library does not load. Leave out --plots.");
        }
    }
}
