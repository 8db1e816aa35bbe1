using System.Globalization;
using Spectre.Console;

namespace Quickstart;

/// <summary>Everything that the sample prints. Text from the file never passes through Spectre's markup.</summary>
internal static class Screen
{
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

    public static void Show(IEnumerable<Result> results, Folds folds)
    {
        var table = new Spectre.Console.Table().AddColumn("Trainer");
        foreach (var heading in (string[])["Accuracy", "AUC", "Log-loss (nats)", "Fit (ms)"])
        {
            table.AddColumn(heading, column => column.RightAligned());
        }

        foreach (var result in results)
        {
            table.AddRow(new Text(result.Name), Number(result.Accuracy, "F4"), Number(result.Auc, "F4"), Number(result.LogLoss, "F4"), Number(result.FitTime.TotalMilliseconds, "N1"));
        }

        Line($"{folds.Count}-fold cross-validation");
        Rich.Write(table);
        if (folds.RarerClassRows < 10)
        {
            Line($"The rarer class has only {Phrase.Count(folds.RarerClassRows, "row")}, so these figures say little.");
        }

        Line();
    }

    public static void Show(Example example, Prediction prediction) => Line(string.Create(
        CultureInfo.InvariantCulture,
        $"  line {example.Line}: predicted {ClassName(prediction.PredictedLabel)}, is {ClassName(example.Label)}; P(positive) = {prediction.Probability:F3}"));

    /// <summary>Shows a bar while the work runs, on a terminal only: in a file or a pipe it would be noise.</summary>
    public static T WithProgress<T>(Func<Action<Contender, double>, T> work)
    {
        if (Console.IsOutputRedirected || !Rich.Profile.Capabilities.Ansi)
        {
            return work((_, _) => { });
        }

        return Rich.Progress().AutoClear(true).Columns(new ProgressBarColumn(), new ElapsedTimeColumn(), new TaskDescriptionColumn()).Start(context =>
        {
            var task = context.AddTask("Preparing", maxValue: 1);
            return work((contender, done) => task.Description(Markup.Escape(contender.Name)).Value(done));
        });
    }

    private static Text Number(double value, string format) => new(value.ToString(format, CultureInfo.InvariantCulture));

    private static string ClassName(bool label) => label ? "positive" : "negative";
}
