using System.Globalization;
using Spectre.Console;

namespace Quickstart;

/// <summary>Prints for the whole sample. Text from the file never passes through Spectre's markup.</summary>
internal static class Screen
{
    private const int FewRows = 10;

    // A fit that has gone wrong can have an R² with dozens of digits.
    private const double LargeMetric = 1000;

    private static readonly IAnsiConsole Rich = AnsiConsole.Create(new AnsiConsoleSettings
    {
        Ansi = Console.IsOutputRedirected ? AnsiSupport.No : AnsiSupport.Detect,

        // The enrichers turn escape codes back on under a CI server.
        Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
    });

    public static void Line(string text = "") => Console.WriteLine(PlainText.Of(text));

    public static void Error(string text) => Console.Error.WriteLine(PlainText.Of(text));

    public static void Show(Findings findings)
    {
        foreach (var (topic, text) in findings.Items)
        {
            Line($"{topic,-10} {text}");
        }

        Line();
    }

    public static void Show(IReadOnlyList<Result> results, Folds folds, LearningTask task)
    {
        var finished = results.Where(result => result.Failure is null).ToList();
        if (finished.Count > 0)
        {
            Line($"{folds.Count}-fold cross-validation");
            Rich.Write(Tabulate(finished));
        }

        foreach (var result in results.Except(finished))
        {
            Line($"{result.Contender.Name} is left out: its fit failed. {result.Failure}");
        }

        if (folds.Support < FewRows)
        {
            var subject = task == LearningTask.Binary ? "The rarer class" : "The table";
            Line($"{subject} has only {Phrase.Count(folds.Support, "row")}, so these figures say little.");
        }

        Line();
    }

    public static void Show(Explanation? explanation)
    {
        foreach (var line in explanation?.Lines ?? ["No feature varies, so there are no effects to show or draw."])
        {
            Line(line);
        }
    }

    /// <summary>Shows a bar while the work runs, on a terminal only: in a file or a pipe it would be noise.</summary>
    public static T WithProgress<T>(Func<Action<Contender, double>, T> work)
    {
        if (Console.IsOutputRedirected || !Rich.Profile.Capabilities.Ansi)
        {
            return work((_, _) => { });
        }

        ProgressColumn[] columns = [new ProgressBarColumn(), new ElapsedTimeColumn(), new TaskDescriptionColumn()];
        return Rich.Progress().AutoClear(true).Columns(columns).Start(context =>
        {
            var task = context.AddTask("Preparing", maxValue: 1);
            return work((contender, done) => task.Description(Markup.Escape(contender.Name)).Value(done));
        });
    }

    private static Spectre.Console.Table Tabulate(List<Result> results)
    {
        var table = new Spectre.Console.Table().AddColumn("Trainer");
        foreach (var heading in results[0].Metrics.Select(metric => metric.Name).Append("Fit (ms)"))
        {
            table.AddColumn(heading, column => column.RightAligned());
        }

        foreach (var result in results)
        {
            var time = result.FitTime.TotalMilliseconds.ToString("N1", CultureInfo.InvariantCulture);
            string[] cells = [result.Contender.Name, .. result.Metrics.Select(Format), time];
            table.AddRow(cells.Select(cell => new Text(cell)));
        }

        return table;
    }

    private static string Format(Metric metric) => metric.HasUnits || Math.Abs(metric.Value) >= LargeMetric
        ? Phrase.Figure(metric.Value)
        : metric.Value.ToString("F4", CultureInfo.InvariantCulture);
}
