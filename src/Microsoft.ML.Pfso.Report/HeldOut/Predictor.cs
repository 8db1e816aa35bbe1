using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Report;

/// <summary>Runs a stock model over featurised rows, and a posterior beside it for the intervals.</summary>
internal sealed record Predictor(ITransformer Model, LearningTask Task)
{
    public string? Label { get; init; }

    public string? Weight { get; init; }

    public string? Exposure { get; init; }

    public Posterior? Posterior { get; init; }

    /// <summary>Whether Score is the log of the number that is predicted.</summary>
    public bool ScoresLog { get; init; }

    public static Predictor For(FittedModel model) => new(model.Parts.Model.Transformer, model.Task)
    {
        Label = model.Recipe.Label,
        Weight = model.Recipe.Weight,
        Exposure = model.Recipe.Exposure,
        Posterior = model.HasOwnUnits ? null : model.Posterior,
        ScoresLog = model.ScoresLog,
    };

    /// <summary>One for each row, in order. The rows may lack the label, the weight and the exposure.</summary>
    public IEnumerable<Prediction> Run(IDataView rows)
    {
        var featureName = ((ISingleFeaturePredictionTransformer<object>)Model).FeatureColumnName;
        var mapper = Model.GetRowToRowMapper(rows.Schema);
        string?[] names = [featureName, Label, Weight, Exposure];
        using var cursor = rows.GetRowCursor(rows.Schema.Where(own => !own.IsHidden && names.Contains(own.Name)));
        using var output = mapper.GetRow(cursor, mapper.OutputSchema.Where(IsAnswer));

        var (label, weight, exposure) = (NumberIn(cursor, Label), NumberIn(cursor, Weight), NumberIn(cursor, Exposure));
        var features = Reader<VBuffer<float>>(cursor, featureName);
        var answer = AnswerOf(output);
        while (cursor.MoveNext())
        {
            var prediction = answer(exposure?.Invoke() ?? 1) with
            {
                Label = label?.Invoke() ?? float.NaN,
                Weight = weight?.Invoke() ?? 1,
            };
            var hasInterval = Posterior is not null && float.IsFinite(prediction.Mean);
            yield return hasInterval ? WithInterval(prediction, features(), exposure is not null) : prediction;
        }
    }

    /// <summary>An output that hides an input of its name stands beside that, and not at the end.</summary>
    private static bool IsAnswer(DataViewSchema.Column column) =>
        column is { IsHidden: false, Name: "Score" or "Probability" or "PredictedLabel" };

    private static Func<T> Reader<T>(DataViewRow row, string name)
        where T : struct
    {
        var (get, value) = (row.GetGetter<T>(row.Schema[name]), default(T));
        return () =>
        {
            get(ref value);
            return value;
        };
    }

    private static Func<float>? NumberIn(DataViewRow row, string? name)
    {
        Func<float> Convert<T>(Func<T, float> convert)
            where T : struct
        {
            var read = Reader<T>(row, name);
            return () => convert(read());
        }

        return name is null ? null : row.Schema.GetColumnOrNull(name)?.Type switch
        {
            null => null,
            BooleanDataViewType => Convert<bool>(value => value ? 1 : 0),
            KeyDataViewType => Convert<uint>(key => key == 0 ? float.NaN : key - 1),
            _ => Reader<float>(row, name),
        };
    }

    /// <summary>Gives the current row's prediction, over an exposure.</summary>
    private Func<float, Prediction> AnswerOf(DataViewRow output)
    {
        if (Task == LearningTask.Multiclass)
        {
            var scores = Reader<VBuffer<float>>(output, "Score");
            return _ => OfChances([.. scores().DenseValues()]);
        }

        var score = Reader<float>(output, "Score");
        if (Task == LearningTask.Binary)
        {
            var (chance, isPositive) = (Reader<float>(output, "Probability"), Reader<bool>(output, "PredictedLabel"));
            return _ => new Prediction { Score = score(), Mean = chance(), Class = isPositive() ? 1 : 0 };
        }

        return exposure => OfNumber(score(), exposure);
    }

    private static Prediction OfChances(float[] chances) =>
        new() { Chances = chances, Mean = chances.Max(), Class = Array.IndexOf(chances, chances.Max()) };

    private Prediction OfNumber(float score, float exposure) => new()
    {
        Score = score,
        Exposure = exposure,
        Mean = exposure >= 0 ? exposure * (ScoresLog ? MathF.Exp(score) : score) : float.NaN,
    };

    private Prediction WithInterval(Prediction prediction, VBuffer<float> features, bool hasExposure)
    {
        if (Task == LearningTask.Multiclass)
        {
            var likeliest = Posterior!.PredictClasses(features, FittedModel.Level)[prediction.Class];
            return prediction with { Lower = (float)likeliest.Lower, Upper = (float)likeliest.Upper };
        }

        var interval = hasExposure
            ? Posterior!.PredictCount(features, prediction.Exposure, FittedModel.Level)
            : Posterior!.Predict(features, FittedModel.Level);
        return prediction with { Lower = (float)interval.Lower, Upper = (float)interval.Upper };
    }
}
