using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Shuffles more rows than memory holds. Each cacheful is shuffled and written as a run of small pages. Each load reads
/// the same share of every run, so it is a fair sample however the input was sorted.
/// </summary>
internal sealed class SpillFile : IDisposable
{
    private const int PagesPerLoad = 1024;
    private const int LeastPageLength = 64;
    private const int MostPageLength = 1 << 16;
    private const double InverseGoldenRatio = 0.6180339887498949;

    private readonly int _width;
    private readonly long _loadBytes;
    private readonly string _folder;
    private readonly SafeFileHandle _file;
    private readonly List<Page> _pages = [];
    private readonly List<Range> _loads = [];
    private float[] _buffer;
    private long _length;
    private int _runs;

    public SpillFile(int width, long loadBytes, string folder)
    {
        _folder = folder;
        _width = width;
        _loadBytes = loadBytes;
        _buffer = new float[Math.Clamp(loadBytes / PagesPerLoad / sizeof(float), LeastPageLength, MostPageLength)];
        var path = Path.Combine(_folder, $"pfso-{Guid.NewGuid():N}.rows");
        try
        {
            _file = File.OpenHandle(
                path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, FileOptions.DeleteOnClose);
            if (!OperatingSystem.IsWindows())
            {
                // Unix keeps an open file that has no name, so not even a killed process leaves it behind.
                File.Delete(path);
            }
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw Failure(cause);
        }
    }

    public int LoadCount => _loads.Count;

    public void WriteRun(RowCache shuffled)
    {
        var first = _pages.Count;
        var used = 0;
        for (var i = 0; i < shuffled.Count; i++)
        {
            var row = shuffled[i].Memory;
            if (used + row.Length > _buffer.Length)
            {
                WritePage(used);
                used = 0;
                Array.Resize(ref _buffer, Math.Max(_buffer.Length, row.Length));
            }

            row.CopyTo(_buffer.AsSpan(used));
            used += row.Length;
        }

        WritePage(used);

        // The golden ratio staggers the runs evenly, so that a load with an odd share takes it from all over the input.
        _runs++;
        var stagger = _runs * InverseGoldenRatio % 1;
        for (var i = first; i < _pages.Count; i++)
        {
            _pages[i] = _pages[i] with { Turn = (i - first + stagger) / (_pages.Count - first) };
        }
    }

    /// <summary>Ends the writing, and deals the pages into loads.</summary>
    public void Seal()
    {
        _pages.Sort((a, b) => (a.Turn, a.Offset).CompareTo((b.Turn, b.Offset)));
        var count = (int)Math.Min(_pages.Count, (_length / _loadBytes) + 1);
        for (long load = 0; load < count; load++)
        {
            var start = (int)(_pages.Count * load / count);
            var end = (int)(_pages.Count * (load + 1) / count);
            _loads.Add(start..end);
        }
    }

    public void Read(int load, RowCache cache)
    {
        foreach (var page in CollectionsMarshal.AsSpan(_pages)[_loads[load]])
        {
            var memory = _buffer.AsSpan(0, page.Length);
            ReadExactly(MemoryMarshal.AsBytes(memory), page.Offset);
            while (!memory.IsEmpty)
            {
                var row = new Row(memory, _width).Memory;
                row.CopyTo(cache.Append(row.Length));
                memory = memory[row.Length..];
            }
        }
    }

    public void Dispose() => _file.Dispose();

    private void ReadExactly(Span<byte> bytes, long offset)
    {
        var done = 0;
        while (done < bytes.Length)
        {
            var read = RandomAccess.Read(_file, bytes[done..], offset + done);
            if (read <= 0)
            {
                throw Failure(new EndOfStreamException());
            }

            done += read;
        }
    }

    private void WritePage(int length)
    {
        if (length == 0)
        {
            return;
        }

        try
        {
            RandomAccess.Write(_file, MemoryMarshal.AsBytes(_buffer.AsSpan(0, length)), _length);
        }
        catch (IOException cause)
        {
            throw Failure(cause);
        }

        _pages.Add(new Page(_length, length, 0));
        _length += length * sizeof(float);
    }

    private IOException Failure(Exception cause) => new(
        $"The rows exceed the memory budget, and a temporary file in '{_folder}' could not hold them: {cause.Message} "
        + "Raise MemoryBudget, or point MLContext.TempFilePath (on a silo, TMPDIR or TMP) at a folder with more room.",
        cause);

    private readonly record struct Page(long Offset, int Length, double Turn);
}
