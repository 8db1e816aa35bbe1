using System.CommandLine;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>The options that say how to read a file.</summary>
internal sealed class ReadFlags
{
    private readonly Option<string> _label = Name("--label", "The column to predict, by name or by position from 1.");

    private readonly Option<string> _group =
        Name("--group", "A column that names the customer, patient or shop that a row belongs to.");

    private readonly Option<string> _exposure =
        Name("--exposure", "A column with the time, or the number of units, that each count was taken over.");

    private readonly Option<string> _encoding =
        Name("--encoding", "The code page of a file that is not Unicode, such as windows-1251.");

    private readonly Option<string[]> _drop = Names("--drop", "A column to leave out.");
    private readonly Option<string[]> _text = Names("--text", "A column of numbers to read as categories.");
    private readonly Option<string> _task = Choice<LearningTask>("--task", "The kind of model that the label needs.");
    private readonly Option<string> _header = Choice("--header", "Whether the table has column names.", ["yes", "no"]);
    private readonly Option<string> _separator = Choice<Separator>("--separator", "What stands between cells.");
    private readonly Option<string> _decimal = Choice<DecimalMark>("--decimal", "The decimal mark.");
    private readonly Option<string> _dates = Choice<DateOrder>("--dates", "The order of a date such as 01/02/2024.");

    /// <summary>Those for any file.</summary>
    public Option[] OfLayout => [_header, _separator, _decimal, _dates, _encoding];

    /// <summary>Those that choose a label and its features.</summary>
    public Option[] OfColumns => [_label, _task, _drop, _text];

    /// <summary>Those that only our own trainers can use.</summary>
    public Option[] OfRows => [_group, _exposure];

    public ReadOptions In(ParseResult parsed) => new()
    {
        Label = parsed.GetValue(_label),
        Group = parsed.GetValue(_group),
        Exposure = parsed.GetValue(_exposure),
        Task = ValueOf<LearningTask>(parsed.GetValue(_task)),
        TextColumns = parsed.GetValue(_text) ?? [],
        DroppedColumns = parsed.GetValue(_drop) ?? [],
        HasHeader = parsed.GetValue(_header) is { } answer ? answer == "yes" : null,
        Separator = ValueOf<Separator>(parsed.GetValue(_separator)),
        DecimalMark = ValueOf<DecimalMark>(parsed.GetValue(_decimal)),
        DateOrder = ValueOf<DateOrder>(parsed.GetValue(_dates)),
        Encoding = parsed.GetValue(_encoding),
    };

    private static Option<string> Name(string name, string description) =>
        new(name) { HelpName = "NAME", Description = description };

    private static Option<string[]> Names(string name, string description) =>
        new(name) { HelpName = "NAME", Description = $"{description} May be repeated." };

    private static Option<string> Choice(string name, string description, string[] values) =>
        new Option<string>(name) { Description = description }.AcceptOnlyFromAmong(values);

    private static Option<string> Choice<T>(string name, string description)
        where T : struct, Enum =>
        Choice(name, description, [.. Enum.GetValues<T>().Select(value => Phrase.Name(value))]);

    private static T? ValueOf<T>(string? name)
        where T : struct, Enum =>
        name is null ? null : Enum.Parse<T>(name.Replace("-", ""), ignoreCase: true);
}
