using System.Diagnostics;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Engines;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>Times an action with BenchmarkDotNet, in this process, so that a report can set it beside its peers' times and results.</summary>
public class Timings
{
    private static Action _subject = () => { };

    /// <summary>The median milliseconds of about three seconds of calls, after two seconds of them have let the JIT finish.</summary>
    internal static double Median(Action action)
    {
        var (clock, calls) = (Stopwatch.StartNew(), 0);
        for (; clock.Elapsed.TotalSeconds < 2; calls++)
        {
            action();
        }

        var seconds = clock.Elapsed.TotalSeconds / calls;
        if (seconds > 15)
        {
            return 1000 * seconds;
        }

        _subject = action;
        var job = Job.Default.WithStrategy(RunStrategy.Monitoring).WithWarmupCount(0).WithIterationCount(Math.Clamp((int)(3 / seconds), 3, 15))
            .WithInvocationCount(Math.Max((int)(0.2 / seconds), 1)).WithUnrollFactor(1).WithToolchain(InProcessEmitToolchain.Instance);
        var config = ManualConfig.CreateEmpty().AddJob(job).AddLogger(NullLogger.Instance).WithOptions(ConfigOptions.DisableLogFile).WithArtifactsPath(Markdown.Folder);
        return BenchmarkRunner.Run<Timings>(config).Reports.Single().ResultStatistics!.Median / 1e6;
    }

    /// <summary>
    /// The lowest of three medians for each action, taken in turn, so that a noisy spell cannot fall on one alone. An action that
    /// takes longer than <paramref name="slowMilliseconds"/> outlasts such a spell, and gets one median.
    /// </summary>
    internal static double[] InTurn(Action[] actions, double slowMilliseconds)
    {
        var times = Array.ConvertAll(actions, Median);
        for (var round = 1; round < 3; round++)
        {
            times = [.. times.Zip(actions, (time, action) => time > slowMilliseconds ? time : Math.Min(time, Median(action)))];
        }

        return times;
    }

    internal static double[] InTurn(params Action[] actions) => InTurn(actions, double.PositiveInfinity);

    /// <summary>The lowest milliseconds of a few calls, where a report has too many cases for more.</summary>
    internal static double Least(int calls, Action action) => Enumerable.Range(0, calls).Min(_ =>
    {
        var clock = Stopwatch.StartNew();
        action();
        return clock.Elapsed.TotalMilliseconds;
    });

    /// <summary>Times a whole Fit, and returns the last model too.</summary>
    internal static (double Milliseconds, ITransformer Model) OfFit(IEstimator<ITransformer> trainer, IDataView data)
    {
        ITransformer model = null!;
        return (Median(() => model = trainer.Fit(data)), model);
    }

    /// <summary>The rows in ML.NET's own cache, filled, which is the quickest input that a user can give any trainer.</summary>
    internal static IDataView Cached(MLContext ml, Examples rows) => Cached(ml, rows.View());

    internal static IDataView Cached(MLContext ml, IDataView rows)
    {
        var cached = ml.Data.Cache(rows, "Features", "Label");
        using var cursor = cached.GetRowCursor([cached.Schema["Features"], cached.Schema["Label"]]);
        while (cursor.MoveNext())
        {
        }

        return cached;
    }

    [Benchmark]
    public virtual void Subject() => _subject();
}
