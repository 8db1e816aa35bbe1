namespace Microsoft.ML.Pfso.Tool;

/// <summary>Tests a way of fitting on rows that it has not seen. The saved model has seen them all.</summary>
internal sealed class HeldOutTrial
{
    private const double Share = 0.2;
    private const int MostHeldOut = 50_000;
    private const int LeastRows = 25;
    private const int Stream = 2;

    // In a series, this share of the steps from one date to the next go the same way. It may restart for each shop.
    private const double LeastShareInOrder = 0.85;
    private const int LeastSteps = 20;

    private readonly Table _table;
    private readonly Progress _progress;
    private readonly double _share;

    // The index of the date that orders the rows, and the last date that is trained on.
    private readonly (int Feature, double Last)? _series;

    public HeldOutTrial(Table table, Progress progress)
    {
        (_table, _progress) = (table, progress);
        _share = Math.Min(Share, (double)MostHeldOut / table.Count);
        var features = table.Schema.Features;
        var date = Enumerable.Range(0, features.Length)
            .FirstOrDefault(index => features[index].Kind == FieldKind.Date && IsInOrder(DatesOf(index)), -1);
        if (date >= 0 && table.Schema.Group is null)
        {
            double[] dates = [.. DatesOf(date).Order()];
            _series = (date, dates[(int)((1 - _share) * (dates.Length - 1))]);
        }
    }

    /// <summary>Whether the rows are in the order of a date, so that the test is a forecast of the latest.</summary>
    public bool IsForecast => _series is not null;

    /// <summary>Null where the rows or the groups are too few to part.</summary>
    /// <param name="recipe">The way of fitting.</param>
    /// <param name="hasCopies">Whether rows are given more than once, so that they must be kept together.</param>
    public Evaluation? Run(Recipe recipe, bool hasCopies = false)
    {
        bool IsTested(Example example) => _series is var (feature, last)
            ? example.Values[feature].Number > last
            : DrawFor(example, hasCopies) < _share;

        var sample = _table.Sample.Where(example => !IsTested(example)).ToList();
        if (sample.Count == _table.Sample.Count || sample.Count < LeastRows
            || sample.TrueForAll(example => example.Target == sample[0].Target))
        {
            return null;
        }

        recipe = recipe with { Schema = EndingBeforeTheTest(recipe.Schema) };
        var all = _progress.Count($"Fitting {recipe.TrainerName} without the test rows", _table.Examples, _table.Count);
        var model = new FittedModel(recipe.Fit(all.Where(example => !IsTested(example)), sample));
        var test = _progress.Count("Testing", _table.Examples, _table.Count).Where(IsTested);
        var name = IsForecast ? "forecasts of the latest rows" : "the test rows";
        return Evaluation.Of(model, new ExampleView(_table.Schema, test)) is { } evaluation
            ? evaluation with { Origin = Origin(), RowsName = name }
            : null;
    }

    private static bool IsInOrder(IEnumerable<double> dates)
    {
        var steps = dates.Zip(dates.Skip(1), (from, to) => Math.Sign(to - from)).Where(step => step != 0).ToList();
        return steps.Count >= LeastSteps && Math.Abs(steps.Average()) >= (2 * LeastShareInOrder) - 1;
    }

    /// <summary>A forecast starts from the last period that has rows.</summary>
    private TableSchema EndingBeforeTheTest(TableSchema schema)
    {
        Field[] features = [.. schema.Features];
        if (_series is var (feature, last))
        {
            features[feature] = features[feature] with { Most = last };
        }

        return schema with { Features = features };
    }

    private IEnumerable<double> DatesOf(int feature) =>
        _table.Sample.Select(example => example.Values[feature].Number).Where(double.IsFinite);

    private string Origin()
    {
        var schema = _table.Schema;
        var choice = (_series, schema.Group) switch
        {
            (var (feature, last), _) =>
                $"They are those whose {Phrase.Quote(schema.Features[feature].Name)} is after {Dates.Format(last)}.",
            (_, { } group) => $"They are those of a random share of the values of {Phrase.Quote(group.Name)}.",
            _ => "They were drawn at random.",
        };
        return $"{choice} A second model, fitted in the same way to the other rows, scored them. The saved model has "
            + "learnt from all the rows.";
    }

    /// <summary>A group, or a row and its copies, must fall on one side.</summary>
    private double DrawFor(Example example, bool hasCopies)
    {
        var schema = _table.Schema;
        if (schema.Group is not null && example.Values[schema.Features.Length].Text is { Length: > 0 } group)
        {
            return Draws.For(group, Stream);
        }

        return hasCopies
            ? Draws.For($"{example.Target} {string.Join(' ', example.Values)}", Stream)
            : Draws.For((ulong)example.Line, Stream);
    }
}
