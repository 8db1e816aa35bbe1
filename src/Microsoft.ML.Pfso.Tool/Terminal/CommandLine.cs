using System.CommandLine;
using System.CommandLine.Help;
using CliCommand = System.CommandLine.Command;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Turns the arguments into a command, and a failure into one line and an exit code.</summary>
internal sealed class CommandLine(Screen screen)
{
    private readonly ReadFlags _flags = new();

    private readonly Argument<string> _table = new("file") { Description = "A table, such as a CSV file." };
    private readonly Argument<string> _model = new("model") { Description = "A model that pfso train saved." };

    private readonly Option<string> _report =
        new("--report") { HelpName = "FILE", Description = "An HTML page to write, which explains the model." };

    public static int Run(string[] args, Screen screen)
    {
        var line = new CommandLine(screen);
        var root = new CliCommand("pfso", "Takes a table to an ML.NET model, a report and predictions.")
        {
            line.Train(), line.Predict(), line.Update(), line.Compare(),
        };
        return line.Invoke(root, args);
    }

    /// <summary>The command compare by itself, with a table to take if none is given.</summary>
    public static int RunCompare(string[] args, string usualTable)
    {
        var line = new CommandLine(Screen.OfConsole());
        line._table.DefaultValueFactory = _ => usualTable;
        return line.Invoke(line.Compare(), args);
    }

    private static Option<string> Out(string description, bool isRequired) =>
        new("--out") { HelpName = "FILE", Description = description, Required = isRequired };

    private int Invoke(CliCommand root, string[] args)
    {
        root.Add(new HelpOption { Recursive = true });
        root.Add(new VersionOption());
        using (screen)
        {
            // Without this, a file or column name that starts with @ would be read as a file of further arguments.
            var parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
            return parsed.Invoke(new InvocationConfiguration { Output = screen.Output, Error = screen.Errors });
        }
    }

    private CliCommand Train()
    {
        var output = Out("Where to save the model, such as model.zip.", isRequired: true);
        return Create(
            new("train", "Picks the task and the trainer, and saves a model of the file's own columns.") { _table },
            [output, _report, .. _flags.OfColumns, .. _flags.OfRows],
            (parsed, reading) => new TrainCommand(screen, reading).Run(
                parsed.GetRequiredValue(_table), parsed.GetRequiredValue(output), parsed.GetValue(_report)));
    }

    private CliCommand Predict()
    {
        var output = Out("Where to write the rows with their scores, such as predictions.csv.", isRequired: true);
        return Create(
            new("predict", "Adds scores and intervals to the rows of a file.") { _model, _table },
            [output],
            (parsed, reading) => new PredictCommand(screen, reading).Run(
                parsed.GetRequiredValue(_model), parsed.GetRequiredValue(_table), parsed.GetRequiredValue(output)));
    }

    private CliCommand Update()
    {
        var output = Out("Where to save the updated model. By default it replaces the old one.", isRequired: false);
        var force = new Option<bool>("--force") { Description = "Learns even from a file that seems to be a mistake." };
        return Create(
            new("update", "Teaches a model new rows, without the old ones.") { _model, _table },
            [output, _report, force],
            (parsed, reading) => new UpdateCommand(screen, reading, parsed.GetValue(force)).Run(
                parsed.GetRequiredValue(_model),
                parsed.GetRequiredValue(_table),
                parsed.GetValue(output),
                parsed.GetValue(_report)));
    }

    private CliCommand Compare()
    {
        var plots = new Option<string>("--plots")
        {
            HelpName = "DIR",
            Description = "A folder in which to draw the strongest effects.",
        };
        var timeLimit = new Option<int>("--time-limit")
        {
            HelpName = "SECONDS",
            Description = "Leaves out a trainer whose cross-validation is expected to take longer.",
            DefaultValueFactory = _ => Admission.DefaultTimeLimit,
        };
        return Create(
            new("compare", "Cross-validates our trainers beside stock ones, and shows the effects.") { _table },
            [.. _flags.OfColumns, plots, timeLimit],
            (parsed, reading) => new CompareCommand(screen, reading).Run(
                parsed.GetRequiredValue(_table), parsed.GetValue(timeLimit), parsed.GetValue(plots)));
    }

    private CliCommand Create(CliCommand command, Option[] options, Action<ParseResult, ReadOptions> run)
    {
        Array.ForEach([.. options, .. _flags.OfLayout], command.Add);
        command.SetAction(parsed => Attempt(() => run(parsed, _flags.In(parsed))));
        return command;
    }

    private int Attempt(Action work)
    {
        try
        {
            work();
            return 0;
        }
        catch (Exception error) when (Explain(error.GetBaseException()) is { } message)
        {
            screen.Error(message);
            return 1;
        }
    }

    /// <summary>Null for a fault of ours, whose stack trace should be seen.</summary>
    private static string? Explain(Exception cause) => cause switch
    {
        RefusalException => cause.Message,
        IOException or UnauthorizedAccessException => $"A file could not be read or written. {cause.Message}",
        InvalidDataException => $"The model is damaged. {cause.Message}",
        OutOfMemoryException => "The memory ran out. Leave out columns of free text or with many levels, with --drop.",

        // This is how ML.NET trainers turn down data that they cannot learn from.
        InvalidOperationException => $"Training failed: {cause.Message}",
        _ => null,
    };
}
