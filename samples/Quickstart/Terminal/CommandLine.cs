using System.CommandLine;

namespace Quickstart;

/// <summary>The seconds that each trainer may be expected to take, and where to draw, if anywhere.</summary>
internal sealed record RunOptions(int TimeLimit, PlotFolder? Plots);

/// <summary>Turns the arguments into a table, and a file that cannot be used into one line and an exit code.</summary>
internal static class CommandLine
{
    private const string ShippedTitle =
        "Wisconsin diagnostic breast cancer data, by W. H. Wolberg, W. N. Street and O. L. Mangasarian";

    private static readonly string ShippedData = Path.Combine(AppContext.BaseDirectory, "Data", "wdbc.csv");

    public static int Run(string[] args, Action<Table, RunOptions> compare)
    {
        var arguments = new Arguments();
        var command = arguments.CreateCommand();
        command.SetAction(parsed => Run(arguments, parsed, compare));

        // Without this, a file or column name that starts with @ would be read as a file of further arguments.
        return command.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null }).Invoke();
    }

    private static int Run(Arguments arguments, ParseResult parsed, Action<Table, RunOptions> compare)
    {
        try
        {
            var path = arguments.File(parsed);
            var table = TableReader.Read(path ?? ShippedData, arguments.Reading(parsed));
            var plots = arguments.Plots(parsed) is { } folder ? PlotFolder.Open(folder) : null;
            Screen.Line(path ?? ShippedTitle);
            Screen.Show(table.Findings);
            compare(table, new RunOptions(arguments.TimeLimit(parsed), plots));
            return 0;
        }
        catch (Exception error) when (error is BadTableException or PlotException)
        {
            Screen.Error(error.Message);
            return 1;
        }
        catch (InvalidOperationException error)
        {
            // This is how ML.NET trainers turn down data that they cannot learn from.
            Screen.Error($"Training failed: {error.GetBaseException().Message}");
            return 1;
        }
    }
}
