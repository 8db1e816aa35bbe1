using System.Diagnostics;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>
/// Shows what long work is doing. A terminal gets one line that is rewritten, and a log gets a line now and then.
/// </summary>
internal sealed class Progress : IDisposable
{
    private static readonly TimeSpan TerminalInterval = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan LogInterval = TimeSpan.FromSeconds(10);

    private readonly TextWriter _writer;
    private readonly bool _isTerminal;
    private readonly Timer _timer;
    private readonly Lock _gate = new();
    private readonly long _start = Stopwatch.GetTimestamp();
    private volatile Func<string>? _status;
    private int _shownLength;

    public Progress(TextWriter writer, bool isTerminal, TimeSpan? interval = null)
    {
        (_writer, _isTerminal) = (writer, isTerminal);
        var period = interval ?? (isTerminal ? TerminalInterval : LogInterval);
        _timer = new Timer(_ => Draw(), state: null, period, period);
    }

    public void Show(string stage) => _status = () => stage;

    /// <summary>Names the stage, and counts its rows as they pass.</summary>
    public IEnumerable<T> Count<T>(string stage, IEnumerable<T> rows, long? total)
    {
        Show(stage);
        return Counted();

        IEnumerable<T> Counted()
        {
            var done = 0L;
            var outOf = total is { } all ? $" of {Phrase.Number(all)}" : "";
            _status = () => $"{stage}: row {Phrase.Number(done)}{outOf}";
            foreach (var row in rows)
            {
                done++;
                yield return row;
            }

            Show(stage);
        }
    }

    /// <summary>Takes the line away until the next stage, so that something else can be printed.</summary>
    public void Clear()
    {
        lock (_gate)
        {
            _status = null;
            _writer.Write(_shownLength == 0 ? "" : $"\r{new string(' ', _shownLength)}\r");
            _shownLength = 0;
        }
    }

    public void Dispose()
    {
        Clear();
        _timer.Dispose();
    }

    private void Draw()
    {
        lock (_gate)
        {
            if (_status is not { } status)
            {
                return;
            }

            var line = $"{status()} ({(int)Stopwatch.GetElapsedTime(_start).TotalSeconds} s)";
            _writer.Write(_isTerminal ? $"\r{line.PadRight(_shownLength)}" : line + Environment.NewLine);
            _shownLength = _isTerminal ? line.Length : 0;
        }
    }
}
