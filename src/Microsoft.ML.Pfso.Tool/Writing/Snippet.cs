using System.Text.RegularExpressions;
using static System.FormattableString;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>A whole C# program that loads a saved model and scores one row.</summary>
internal static partial class Snippet
{
    private const int LineLength = 110;

    private static readonly HashSet<string> Reserved =
    [
        .. ("abstract as base bool break byte case catch char checked class const continue decimal default delegate do "
            + "double else enum event explicit extern false finally fixed float for foreach goto if implicit in int "
            + "interface internal is lock long namespace new null object operator out override params private "
            + "protected public readonly ref return sbyte sealed short sizeof stackalloc static string struct switch "
            + "this throw true try typeof uint ulong unchecked unsafe ushort using virtual void volatile while "
            + "Row Equals ToString GetType GetHashCode DateTime TimeSpan").Split(' '),
    ];

    [GeneratedRegex(@"\A[A-Za-z][A-Za-z0-9_]*\z")]
    private static partial Regex Identifier { get; }

    public static IEnumerable<string> Lines(string path, TableSchema schema, Example example)
    {
        var outputs = schema.Label.Task switch
        {
            LearningTask.Binary => "public bool PredictedLabel { get; set; } public float Probability { get; set; }",
            LearningTask.Multiclass => "public string? PredictedLabel { get; set; }",
            _ => "public float Score { get; set; }",
        };
        return
        [
            "using Microsoft.ML;",
            "using Microsoft.ML.Data;",
            "",
            "var ml = new MLContext();",
            $"var model = ml.Model.Load({Literal(path)}, out _);",
            "var engine = ml.Model.CreatePredictionEngine<Row, Prediction>(model);",
            $"Console.WriteLine(engine.Predict(new Row()));   // Line {example.Line} of the file",
            "",
            $"record Prediction {{ {outputs} }}",
            "class Row",
            "{",
            .. Members(schema.Features.Zip(example.Values)).Select(line => $"    {line}"),
            "}",
        ];
    }

    private static IEnumerable<string> Members(IEnumerable<(Field Field, Value Value)> fields)
    {
        bool IsPlain(Field field) => Identifier.IsMatch(field.Name) && !Reserved.Contains(field.Name);
        foreach (var sameType in fields.Where(own => IsPlain(own.Field)).GroupBy(own => TypeOf(own.Field)))
        {
            List<string> line = [];
            foreach (var member in sameType.Select(own => $"{own.Field.Name} = {Literal(own.Field, own.Value)}"))
            {
                if (line.Count > 0 && line.Append(member).Sum(own => own.Length + 2) > LineLength - sameType.Key.Length)
                {
                    yield return $"public {sameType.Key} {string.Join(", ", line)};";
                    line.Clear();
                }

                line.Add(member);
            }

            yield return $"public {sameType.Key} {string.Join(", ", line)};";
        }

        foreach (var (field, value) in fields.Where(own => !IsPlain(own.Field)))
        {
            var member = $"public {TypeOf(field)} _{field.Position} = {Literal(field, value)};";
            yield return $"[ColumnName({Literal(field.Name)})] {member}";
        }
    }

    private static string TypeOf(Field field) => field.Kind switch
    {
        FieldKind.Number => "float",
        FieldKind.Date => nameof(DateTime),
        FieldKind.Time => nameof(TimeSpan),
        _ => "string",
    };

    private static string Literal(Field field, Value value) => (field.Kind, value.Number) switch
    {
        (FieldKind.Number, double.NaN) => "float.NaN",
        (FieldKind.Date, double.NaN) => "default",
        (FieldKind.Time, double.NaN) => "TimeSpan.MinValue",
        (FieldKind.Number, var number) => Invariant($"{(float)number}f"),
        (FieldKind.Date, var seconds) => Invariant($"new({Dates.ToDateTime(seconds):yyyy, M, d, H, m, s})"),
        (FieldKind.Time, var seconds) => Invariant($"TimeSpan.FromSeconds({seconds})"),
        _ => Literal(value.Text!),
    };

    private static string Literal(string text) =>
        $"\"{PlainText.Of(text.Replace("\\", "\\\\").Replace("\"", "\\\""))}\"";
}
