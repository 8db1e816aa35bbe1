using System.Reflection;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.Pfso;

/// <summary>The step that turns a label's values into keys, and the rows that it is to map.</summary>
/// <param name="step">The step.</param>
/// <param name="input">The rows.</param>
/// <param name="source">The column of values.</param>
/// <param name="label">The name of the column of keys.</param>
internal sealed class KeyMapping(ITransformer step, IDataView input, DataViewSchema.Column source, string label)
{
    private const string ScratchColumn = "Pfso.Label";
    private const int MostNamed = 5;

    private readonly MLContext _ml = new(seed: 0);
    private readonly IDataView _output = step.Transform(input);

    private DataViewSchema.Column Keys => _output.Schema[label];

    /// <summary>The step, or one that also has a key for each new value, after the keys that it had.</summary>
    /// <exception cref="InvalidOperationException">There is a new value, and the step cannot gain it.</exception>
    public static ITransformer WithNewClasses(
        ITransformer step, IDataView input, DataViewSchema.Column source, string label)
    {
        var mapping = new KeyMapping(step, input, source, label);
        if (mapping.Keys.Type is not KeyDataViewType keys || source.Type is not PrimitiveDataViewType)
        {
            return step;
        }

        // The types of the values and the keys are known only now.
        var widen = ((Delegate)mapping.Widened<int, uint>).Method.GetGenericMethodDefinition();
        return (ITransformer)widen.MakeGenericMethod(source.Type.RawType, keys.RawType)
            .Invoke(mapping, BindingFlags.DoNotWrapExceptions, binder: null, parameters: [], culture: null)!;
    }

    private ITransformer Widened<TValue, TKey>()
        where TValue : struct
        where TKey : struct
    {
        var added = UnknownValues<TValue, TKey>();
        if (added.Count == 0)
        {
            return step;
        }

        if (step is not ValueToKeyMappingTransformer || source.Type is KeyDataViewType)
        {
            throw Refusal(added);
        }

        var valuesType = (VectorDataViewType)Keys.Annotations.Schema[KeyClasses.ValuesKind].Type;
        var asText = valuesType.ItemType != source.Type;
        var keyData = ViewOf([.. KnownValues<TValue>(asText), .. added]);
        IEstimator<ITransformer> From(string column) => _ml.Transforms.Conversion.MapValueToKey(
            label, column, addKeyValueAnnotationsAsText: asText, keyData: keyData);

        return _output.Schema.Count == input.Schema.Count + 1
            ? From(source.Name).Fit(new EmptyView(input.Schema))
            : BesideOtherColumns(From(ScratchColumn));
    }

    /// <summary>The values that have no key and are not missing, in the order in which they come.</summary>
    private List<TValue> UnknownValues<TValue, TKey>()
        where TValue : struct
        where TKey : struct
    {
        // The keys may hide the values, which are then the last of the input's columns with their name.
        var namesakes = _output.Schema.Where(column => column.Name == source.Name);
        var values = namesakes.ElementAt(StepChange.CountOf(source.Name, input.Schema) - 1);
        using var cursor = _output.GetRowCursor([values, Keys]);
        var (getValue, getKey) = (cursor.GetGetter<TValue>(values), cursor.GetGetter<TKey>(Keys));
        var (unknown, seen) = (new List<TValue>(), new HashSet<string>());
        TKey key = default;
        while (unknown.Count <= ClassSet.MostClasses && cursor.MoveNext())
        {
            getKey(ref key);
            if (EqualityComparer<TKey>.Default.Equals(key, default))
            {
                TValue value = default;
                getValue(ref value);
                if (!IsMissing(value) && seen.Add(KeyClasses.NameOf(value)))
                {
                    unknown.Add(Detached(value));
                }
            }
        }

        return unknown;
    }

    private bool IsMissing<TValue>(TValue value)
        where TValue : struct =>
        value is ReadOnlyMemory<char> { IsEmpty: true } or float.NaN or double.NaN
        || (source.Type is KeyDataViewType && value.Equals(default(TValue)));

    /// <summary>A reader may reuse the memory behind a text.</summary>
    private static TValue Detached<TValue>(TValue value) =>
        value is ReadOnlyMemory<char> text ? (TValue)(object)text.ToString().AsMemory() : value;

    /// <summary>The values of the step's keys, in their order. It may show them only as text.</summary>
    private IEnumerable<TValue> KnownValues<TValue>(bool asText)
    {
        if (!asText)
        {
            return KeyClasses.ValuesOf<TValue>(Keys);
        }

        var texts = ViewOf([.. KeyClasses.ValuesOf<ReadOnlyMemory<char>>(Keys)]);
        var parse = _ml.Transforms.Conversion.ConvertType(nameof(Cell<>.Value), outputKind: KindOf(source.Type));
        return parse.Fit(texts).Transform(texts).GetColumn<TValue>(nameof(Cell<>.Value));
    }

    /// <summary>ML.NET names each kind of data after its .NET type.</summary>
    private static DataKind KindOf(DataViewType type) => Enum.Parse<DataKind>(type.RawType.Name);

    /// <summary>A step that maps other columns too stays as it is, and the label is then mapped again.</summary>
    private TransformerChain<ITransformer> BesideOtherColumns(IEstimator<ITransformer> mapping)
    {
        IDataView rows = new EmptyView(input.Schema);
        var copy = _ml.Transforms.CopyColumns(ScratchColumn, source.Name).Fit(rows);
        rows = step.Transform(copy.Transform(rows));
        var again = mapping.Fit(rows);
        var drop = _ml.Transforms.DropColumns(ScratchColumn).Fit(again.Transform(rows));
        return new TransformerChain<ITransformer>(copy, step, again, drop);
    }

    private IDataView ViewOf<TValue>(TValue[] values) =>
        _ml.Data.LoadFromEnumerable(Array.ConvertAll(values, value => new Cell<TValue>(value)));

    private InvalidOperationException Refusal<TValue>(List<TValue> added)
    {
        var names = string.Join(", ", added.Take(MostNamed).Select(value => $"'{KeyClasses.NameOf(value)}'"));
        return new InvalidOperationException(
            $"Column '{source.Name}' has values that the model has no class for ({names}), and the step that makes "
            + $"its keys ({step.GetType().Name}) cannot gain them. Only MapValueToKey of plain values can. "
            + "Filter those rows out, or fit again on all the rows.");
    }

    private sealed record Cell<TValue>(TValue Value);
}
