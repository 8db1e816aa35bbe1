namespace Microsoft.ML.Pfso.Tool;

internal static class InputFile
{
    /// <summary>Opens a file to read, even while a spreadsheet has it open.</summary>
    /// <param name="path">The path that the user gave.</param>
    /// <param name="kind">What it should be, as in "a table".</param>
    public static FileStream Open(string path, string kind)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var cause = File.Exists(path) ? error.Message : "There is no such file.";
            cause = Directory.Exists(path) ? "It is a folder." : cause;
            throw new RefusalException($"Cannot read '{path}'. {cause} Give the path of {kind} that you can open.");
        }
    }
}
