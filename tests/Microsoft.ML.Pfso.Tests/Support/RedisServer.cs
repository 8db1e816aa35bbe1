using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A redis-server of one test's own, on loopback, which keeps its records on disk as the manual asks.</summary>
internal sealed class RedisServer : IDisposable
{
    private const string Program = "redis-server";

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();
    private readonly int _port = FreePort();
    private Process? _process;

    private RedisServer() => Restart();

    public string Address => $"127.0.0.1:{_port}";

    /// <summary>Without the program the test, which must be skippable, skips; under CI it fails.</summary>
    public static RedisServer Start()
    {
        var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        if (folders.Any(folder => File.Exists(Path.Combine(folder, Program))))
        {
            return new RedisServer();
        }

        var reason = $"{Program} is not on the PATH. Install it, as .ci/run does with apt-get.";
        Assert.False(Environment.GetEnvironmentVariable("CI") == "true", reason);
        throw new SkipException(reason);
    }

    /// <summary>Starts it on the same port and folder, and returns once it has loaded its records.</summary>
    public void Restart()
    {
        Kill();
        string[] arguments = ["--bind", "127.0.0.1", "--port", $"{_port}", "--dir", _folder.FullName, "--save", "", "--appendonly", "yes"];
        _process = Process.Start(new ProcessStartInfo(Program, arguments) { RedirectStandardOutput = true })!;
        var log = new List<string>();
        while (_process.StandardOutput.ReadLine() is { } line)
        {
            if (line.Contains("Ready to accept connections", StringComparison.Ordinal))
            {
                return;
            }

            log.Add(line);
        }

        Assert.Fail($"{Program} did not start:\n{string.Join('\n', log)}");
    }

    /// <summary>Ends it at once, as a crash would.</summary>
    public void Kill()
    {
        using var process = Interlocked.Exchange(ref _process, null);
        process?.Kill();
        process?.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _folder.Delete(recursive: true);
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, port: 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }
}
