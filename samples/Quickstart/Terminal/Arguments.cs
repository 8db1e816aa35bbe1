using System.CommandLine;

namespace Quickstart;

/// <summary>What can be typed after the program's name.</summary>
internal sealed class Arguments
{
    private readonly Argument<string?> _file = new("file")
    {
        Arity = ArgumentArity.ZeroOrOne,
        Description = "A table. Without it, the Wisconsin diagnostic breast cancer data.",
    };

    private readonly Option<string> _label = new("--label")
    {
        HelpName = "NAME",
        Description = "The column to predict, by name or by position from 1.",
    };

    private readonly Option<string[]> _text = new("--text")
    {
        HelpName = "NAME",
        Description = "A column to read as categories, though it holds numbers. May be repeated.",
    };

    private readonly Option<string> _encoding = new("--encoding")
    {
        HelpName = "NAME",
        Description = "The code page of a file that is not Unicode, such as windows-1251.",
    };

    private readonly Option<string> _plots = new("--plots")
    {
        HelpName = "DIR",
        Description = "A folder in which to draw the strongest effects.",
    };

    private readonly Option<int> _timeLimit = new("--time-limit")
    {
        HelpName = "SECONDS",
        Description = "Leaves out a trainer whose cross-validation is expected to take longer.",
        DefaultValueFactory = _ => Admission.DefaultTimeLimit,
    };

    private readonly Option<string> _task = Choice<LearningTask>("--task", "The kind of model that the label needs.");
    private readonly Option<string> _header = Choice("--header", "Whether the table has column names.", ["yes", "no"]);
    private readonly Option<string> _separator = Choice<Separator>("--separator", "What stands between cells.");
    private readonly Option<string> _decimal = Choice<DecimalMark>("--decimal", "The decimal mark.");

    public RootCommand CreateCommand() => new(
        "Cross-validates trainers side by side, shows the strongest effects, then saves, reloads and uses a model. "
        + "How to read the file is inferred unless given.")
    {
        _file, _label, _task, _text, _header, _separator, _decimal, _encoding, _plots, _timeLimit,
    };

    public string? File(ParseResult parsed) => parsed.GetValue(_file);

    public ReadOptions Reading(ParseResult parsed) => new()
    {
        Label = parsed.GetValue(_label),
        Task = ValueOf<LearningTask>(parsed.GetValue(_task)),
        TextColumns = parsed.GetValue(_text) ?? [],
        HasHeader = parsed.GetValue(_header) is { } answer ? answer == "yes" : null,
        Separator = ValueOf<Separator>(parsed.GetValue(_separator)),
        DecimalMark = ValueOf<DecimalMark>(parsed.GetValue(_decimal)),
        Encoding = parsed.GetValue(_encoding),
    };

    public string? Plots(ParseResult parsed) => parsed.GetValue(_plots);

    public int TimeLimit(ParseResult parsed) => parsed.GetValue(_timeLimit);

    private static Option<string> Choice(string name, string description, string[] values) =>
        new Option<string>(name) { Description = description }.AcceptOnlyFromAmong(values);

    private static Option<string> Choice<T>(string name, string description)
        where T : struct, Enum =>
        Choice(name, description, [.. Enum.GetValues<T>().Select(value => Phrase.Name(value))]);

    private static T? ValueOf<T>(string? name)
        where T : struct, Enum =>
        name is null ? null : Enum.Parse<T>(name, ignoreCase: true);
}
