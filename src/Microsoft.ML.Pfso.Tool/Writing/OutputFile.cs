using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>
/// A file that a command writes whole or not at all, even if it is interrupted. Open it before the work starts, so that
/// a wrong path is found early.
/// </summary>
internal sealed class OutputFile : IDisposable
{
    private static readonly PosixSignal[] Interruptions = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP];

    private readonly WholeFile _file;
    private readonly PosixSignalRegistration[] _cleanUps;

    /// <param name="path">Where it goes.</param>
    /// <param name="option">The option that named it.</param>
    /// <param name="others">The command's other files, none of which it may replace.</param>
    public OutputFile(string path, string option, params string[] others)
    {
        Path = path;
        try
        {
            if (others.FirstOrDefault(other => other.Length > 0 && AreSame(other, path)) is { } other)
            {
                throw new RefusalException($"{option} would replace '{other}'. Give it another path.");
            }

            _file = new WholeFile(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var cause = error is UnauthorizedAccessException ? "You may not write there." : error.Message;
            throw new RefusalException($"Cannot write '{path}'. {cause} Give {option} another path.");
        }

        _cleanUps = Array.ConvertAll(Interruptions, own => PosixSignalRegistration.Create(own, _ => _file.Abandon()));
    }

    public string Path { get; }

    public Stream Stream => _file.Stream;

    public void Commit() => _file.Commit();

    public void Dispose()
    {
        Array.ForEach(_cleanUps, cleanUp => cleanUp.Dispose());
        _file.Dispose();
    }

    private static bool AreSame(string first, string second) => string.Equals(
        WholeFile.TargetOf(first),
        WholeFile.TargetOf(second),
        OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase);
}
