using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>
/// A stock pipeline, and how to read a file for it. That rides as an annotation on the first column of the input
/// schema, which ML.NET saves and otherwise ignores.
/// </summary>
internal sealed record SavedModel(ITransformer Pipeline, TableSchema Schema)
{
    private const string Kind = "Pfso.Tool";
    private const int Version = 1;

    private static readonly JsonSerializerOptions Json = new()
    {
        Converters = { new JsonStringEnumConverter() },
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public FittedModel Fitted => field ??= new FittedModel(Pipeline)
    {
        PositiveClass = Schema.Label.Classes.LastOrDefault()?.Name ?? "",
    };

    public static SavedModel Load(MLContext ml, string path)
    {
        using var stream = InputFile.Open(path, "a model");
        return Load(ml, stream, path);
    }

    /// <summary>Writes the model, and reads it back before the file takes its place.</summary>
    public void Save(MLContext ml, OutputFile file)
    {
        using var bytes = new MemoryStream();
        ml.Model.Save(Pipeline, InputSchema(), bytes);
        bytes.Position = 0;
        _ = Load(ml, bytes, file.Path).Fitted;
        bytes.WriteTo(file.Stream);
        file.Commit();
    }

    private static SavedModel Load(MLContext ml, Stream stream, string path)
    {
        try
        {
            var pipeline = ml.Model.Load(stream, out var input);
            if (input is not [{ Annotations: var annotations }, ..] || annotations.Schema.GetColumnOrNull(Kind) is null)
            {
                throw new RefusalException(
                    $"'{path}' was not saved by pfso train, so it does not say how to read a file for it. "
                    + "Use it from C#, or train it again with pfso.");
            }

            var text = default(ReadOnlyMemory<char>);
            annotations.GetValue(Kind, ref text);
            return JsonSerializer.Deserialize<Stamp>(text.Span, Json)!.Version > Version
                ? throw new RefusalException($"'{path}' is from a later version of pfso. Update the tool.")
                : new SavedModel(pipeline, JsonSerializer.Deserialize<Card>(text.Span, Json)!.Schema);
        }
        catch (Exception error) when (error is not (RefusalException or OutOfMemoryException))
        {
            // ML.NET reports a damaged archive through many types of exception.
            throw new RefusalException(
                $"'{path}' is not a model, or it is damaged. {error.GetBaseException().Message.Trim()} "
                + "Give the model that pfso train saved first, and then the table.");
        }
    }

    private DataViewSchema InputSchema()
    {
        var text = JsonSerializer.Serialize(new Card(Version, Schema), Json).AsMemory();
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.AddPrimitiveValue(Kind, TextDataViewType.Instance, text);

        var builder = new DataViewSchema.Builder();
        foreach (var (index, field) in Schema.Features.Index())
        {
            builder.AddColumn(field.Name, ExampleView.TypeOf(field), index == 0 ? annotations.ToAnnotations() : null);
        }

        return builder.ToSchema();
    }

    private sealed record Stamp(int Version);

    private sealed record Card(int Version, TableSchema Schema);
}
