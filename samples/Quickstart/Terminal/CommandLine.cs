using System.CommandLine;

namespace Quickstart;

/// <summary>Turns the arguments into a table, and a file that cannot be used into one line and an exit code.</summary>
internal static class CommandLine
{
    private static readonly string ShippedData = Path.Combine(AppContext.BaseDirectory, "Data", "wdbc.csv");

    public static int Run(string[] args, Action<Table> compare)
    {
        var file = new Argument<string?>("file") { Arity = ArgumentArity.ZeroOrOne, Description = "A table with a two-valued label. Without it, the Wisconsin diagnostic breast cancer data." };
        var label = new Option<string>("--label") { HelpName = "NAME", Description = "The column to predict, by name or by position from 1." };
        var text = new Option<string[]>("--text") { HelpName = "NAME", Description = "A column to read as categories, though it holds numbers. May be repeated." };
        var header = new Option<string>("--header") { Description = "Whether the table starts with column names." }.AcceptOnlyFromAmong("yes", "no");
        var separator = Choice<Separator>("--separator", "What stands between cells.");
        var mark = Choice<DecimalMark>("--decimal", "The decimal mark.");
        var encoding = new Option<string>("--encoding") { HelpName = "NAME", Description = "The code page of a file that is not Unicode, such as windows-1251." };
        var command = new RootCommand("Cross-validates binary trainers side by side, then saves, reloads and uses a model. Options are inferred from the file unless given.")
        {
            file, label, text, header, separator, mark, encoding,
        };

        command.SetAction(parsed =>
        {
            var options = new ReadOptions
            {
                Label = parsed.GetValue(label),
                TextColumns = parsed.GetValue(text) ?? [],
                HasHeader = parsed.GetValue(header) is { } answer ? answer == "yes" : null,
                Separator = ValueOf<Separator>(parsed.GetValue(separator)),
                DecimalMark = ValueOf<DecimalMark>(parsed.GetValue(mark)),
                Encoding = parsed.GetValue(encoding),
            };
            return Run(parsed.GetValue(file), options, compare);
        });

        // Without this, a file or column name that starts with @ would be read as a file of further arguments.
        return command.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null }).Invoke();
    }

    private static int Run(string? path, ReadOptions options, Action<Table> compare)
    {
        try
        {
            var table = TableReader.Read(path ?? ShippedData, options);
            Screen.Line(path ?? "Wisconsin diagnostic breast cancer data, by W. H. Wolberg, W. N. Street and O. L. Mangasarian");
            Screen.Show(table.Findings);
            compare(table);
            return 0;
        }
        catch (BadTableException error)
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

    private static Option<string> Choice<T>(string name, string description)
        where T : struct, Enum =>
        new Option<string>(name) { Description = description }.AcceptOnlyFromAmong([.. Enum.GetValues<T>().Select(value => Phrase.Name(value))]);

    private static T? ValueOf<T>(string? name)
        where T : struct, Enum =>
        name is null ? null : Enum.Parse<T>(name, ignoreCase: true);
}
