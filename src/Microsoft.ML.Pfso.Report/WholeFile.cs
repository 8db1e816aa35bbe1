namespace Microsoft.ML.Pfso.Report;

/// <summary>A file that is written beside its path and then renamed, so that a failure leaves the old one.</summary>
internal sealed class WholeFile : IDisposable
{
    private readonly string _target;

    // Null for a device or a pipe, which must be written to and never replaced.
    private readonly string? _draft;

    public WholeFile(string path)
    {
        _target = TargetOf(path);
        var folder = Path.GetDirectoryName(_target)!;
        if (Directory.Exists(_target))
        {
            throw new IOException($"'{path}' is a folder.");
        }

        if (OpenIfDevice(path) is { } device)
        {
            Stream = device;
            return;
        }

        if (!Directory.Exists(folder))
        {
            throw new DirectoryNotFoundException($"There is no folder '{folder}'.");
        }

        _draft = Path.Combine(folder, $".pfso-{Path.GetRandomFileName()}");
        Stream = new FileStream(_draft, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Delete);
        if (!OperatingSystem.IsWindows() && File.Exists(_target))
        {
            File.SetUnixFileMode(_draft, File.GetUnixFileMode(_target));
        }
    }

    public FileStream Stream { get; }

    /// <summary>The full path of a file, or of the file that it is a link to.</summary>
    public static string TargetOf(string path) =>
        new FileInfo(path) is { LinkTarget: not null } link
            ? link.ResolveLinkTarget(returnFinalTarget: true)!.FullName
            : Path.GetFullPath(path);

    public void Commit()
    {
        Stream.Flush(flushToDisk: _draft is not null);
        Stream.Dispose();
        if (_draft is not null)
        {
            File.Move(_draft, _target, overwrite: true);
        }
    }

    /// <summary>Deletes what has been written, unless it was committed. Any thread may call it.</summary>
    public void Abandon()
    {
        if (_draft is not null)
        {
            File.Delete(_draft);
        }
    }

    public void Dispose()
    {
        Abandon();
        Stream.Dispose();
    }

    /// <summary>Opening an old file also finds out whether it may be written to.</summary>
    private static FileStream? OpenIfDevice(string path)
    {
        if (!File.Exists(path))
        {
            return null;
        }

        var stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        if (!stream.CanSeek || Path.GetDirectoryName(TargetOf(path)) == "/dev")
        {
            return stream;
        }

        stream.Dispose();
        return null;
    }
}
