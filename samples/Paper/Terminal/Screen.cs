using System.Collections.Concurrent;
using System.Diagnostics;
using Spectre.Console;

namespace Paper;

/// <summary>Prints messages, and shows how far a list of jobs has got.</summary>
internal sealed class Screen(TextWriter output, TextWriter error)
{
    public void Line(string text) => output.WriteLine(Printable(text));

    public void Error(string text) => error.WriteLine(Printable(text));

    /// <summary>Runs the jobs on every core, unless told otherwise, and returns their results in order.</summary>
    public TResult[] Run<TJob, TResult>(string title, IReadOnlyList<TJob> jobs, Func<TJob, TResult> work, int? threads = null)
    {
        var results = new TResult[jobs.Count];
        var clock = Stopwatch.StartNew();
        WithProgress(title, jobs.Count, advance => Parallel.ForEach(
            // Jobs differ a thousandfold in length, so they are handed out one at a time.
            Partitioner.Create(Enumerable.Range(0, jobs.Count), EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = threads ?? Environment.ProcessorCount },
            index =>
            {
                results[index] = work(jobs[index]);
                advance();
            }));
        Line($"{title}: done in {clock.Elapsed.TotalSeconds:F0} s");
        return results;
    }

    /// <summary>A terminal gets a bar. A file or a pipe gets a plain line at each quarter.</summary>
    private void WithProgress(string title, int total, Action<Action> run)
    {
        if (output == Console.Out && !Console.IsOutputRedirected && AnsiConsole.Profile.Capabilities is { Ansi: true, Interactive: true })
        {
            AnsiConsole.Progress().AutoClear(true)
                .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new ElapsedTimeColumn())
                .Start(context =>
                {
                    var task = context.AddTask(Markup.Escape(title), maxValue: total);
                    run(() => task.Increment(1));
                });
            return;
        }

        var (done, gate) = (0, new Lock());
        run(() =>
        {
            lock (gate)
            {
                if (++done < total && 4 * done / total > 4 * (done - 1) / total)
                {
                    Line($"{title}: {done} of {total}");
                }
            }
        });
    }

    // A message may quote a damaged file, whose line breaks and escape codes the terminal would obey.
    private static string Printable(string text) => string.Concat(text.Select(letter => char.IsControl(letter) ? '?' : letter));
}
