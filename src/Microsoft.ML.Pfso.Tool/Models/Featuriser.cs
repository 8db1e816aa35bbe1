using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using Microsoft.ML.Transforms.Text;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>The stock steps that turn a file's raw columns into one vector, whose slots have readable names.</summary>
internal sealed class Featuriser
{
    // Of each length of word run, and of letter triples, a text column keeps this many.
    private const int MostNgrams = 30_000;

    private readonly MLContext _ml;
    private readonly bool _isLinear;
    private readonly Trend _trend;
    private readonly UniqueNames _names;
    private readonly List<IEstimator<ITransformer>> _steps = [];
    private readonly List<string> _inputs = [];
    private readonly List<string> _withGaps = [];

    /// <param name="ml">The context.</param>
    /// <param name="schema">The columns.</param>
    /// <param name="isLinear">Whether the trainer needs its gaps filled, and a slot for each month and hour.</param>
    /// <param name="trend">How a date's trend is followed.</param>
    public Featuriser(MLContext ml, TableSchema schema, bool isLinear, Trend trend = Trend.Curve)
    {
        (_ml, _isLinear, _trend, _names) = (ml, isLinear, trend, schema.NewNames());
        Output = _names.Take("Features");
        Array.ForEach(schema.Features, Add);
        if (_withGaps.Count > 0)
        {
            InputOutputColumnPair[] columns = [.. _withGaps.Select(name => new InputOutputColumnPair(name))];
            var mean = MissingValueReplacingEstimator.ReplacementMode.Mean;
            _steps.Add(ml.Transforms.ReplaceMissingValues(columns, mean));
        }

        _steps.Add(ml.Transforms.Concatenate(Output, [.. _inputs]));
    }

    /// <summary>The name of the vector.</summary>
    public string Output { get; }

    /// <summary>The slots that count the days.</summary>
    public List<string> Trends { get; } = [];

    /// <summary>Learns the means and the vocabulary. The levels come from the schema.</summary>
    public TransformerChain<ITransformer> Fit(IDataView rows) =>
        _steps.Aggregate(new EstimatorChain<ITransformer>(), (chain, step) => chain.Append(step)).Fit(rows);

    private void Add(Field field)
    {
        switch (field.Kind)
        {
            case FieldKind.Number:
                AddNumber(field.Name, field.HasGaps);
                break;
            case FieldKind.Category:
                AddCategory(field);
                break;
            case FieldKind.Text:
                AddText(field.Name);
                break;
            default:
                AddDate(field);
                break;
        }
    }

    private void AddNumber(string name, bool hasGaps)
    {
        _inputs.Add(name);
        if (_isLinear)
        {
            _withGaps.Add(name);
        }

        if (_isLinear && hasGaps)
        {
            _inputs.Add(_names.Take($"{name} is missing"));
            _steps.Add(_ml.Transforms.Expression(_inputs[^1], "x => isna(x) ? 1f : 0f", name));
        }
    }

    private void AddCategory(Field field)
    {
        if (field.Spellings.Any(spelling => spelling.Key != spelling.Value))
        {
            _steps.Add(_ml.Transforms.Conversion.MapValue(field.Name, field.Spellings));
        }

        // Two levels are one flag. With a slot for each, either could stand in for the other.
        AddLevels(field.Name, field.Levels is [_, var rarer] ? [rarer] : field.Levels);
    }

    private void AddLevels<T>(string name, T[] levels)
    {
        var keys = _ml.Data.LoadFromEnumerable(Array.ConvertAll(levels, level => new { Level = level }));
        _steps.Add(_ml.Transforms.Categorical.OneHotEncoding(name, keyData: keys));
        _inputs.Add(name);
    }

    private void AddText(string name)
    {
        var options = new TextFeaturizingEstimator.Options
        {
            KeepPunctuations = false,
            WordFeatureExtractor = new() { NgramLength = 2, MaximumNgramsCount = [MostNgrams, MostNgrams] },
            CharFeatureExtractor = new() { NgramLength = 3, UseAllLengths = false, MaximumNgramsCount = [MostNgrams] },
        };
        _steps.Add(_ml.Transforms.Text.FeaturizeText(name, options, name));
        _inputs.Add(name);
    }

    private void AddDate(Field field)
    {
        var ticks = _names.Take($"{field.Name}: ticks");
        var isMissing = field.Kind == FieldKind.Date ? "t == 0" : "t < 0";
        _steps.Add(_ml.Transforms.Conversion.ConvertType(ticks, field.Name, DataKind.Int64));
        foreach (var part in DatePart.AllOf(field, _trend))
        {
            var name = _names.Take($"{field.Name}: {part.Name}");
            _steps.Add(_ml.Transforms.Expression(name, $"t => {isMissing} ? na(0f) : {part.Formula}", ticks));
            Trends.AddRange(part.IsTrend ? [name] : []);
            if (part.Names.Length > 0)
            {
                var names = part.Values.Select(value => (float)value).Zip(part.Names).ToDictionary();
                _steps.Add(_ml.Transforms.Conversion.MapValue(name, names));
                AddLevels(name, part.Names);
            }
            else if (_isLinear && part.Values.Length > 0)
            {
                AddLevels(name, Array.ConvertAll(part.Values, value => (float)value));
            }
            else
            {
                AddNumber(name, field.HasGaps);
            }
        }
    }
}
