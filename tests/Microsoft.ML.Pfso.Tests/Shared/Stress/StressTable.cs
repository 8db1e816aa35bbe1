using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The training rows and fresh rows of some traits, given to a trainer as a user would give them.</summary>
internal sealed class StressTable
{
    private const int FreshRows = 3000;
    private const int CopiesOfRareRows = 8;
    private const int MostConstrained = 6;
    private const int LeastRowsInBatch = 10;

    private readonly MLContext _ml;
    private readonly double[] _classWeights;
    private readonly float[] _fillers;

    public StressTable(Traits traits)
    {
        var random = Seeds.Scrambled(traits.Seed, stream: 2);
        _ml = new MLContext(traits.Seed);
        Traits = traits;
        Truth = new Population(traits);
        Rows = Truth.Draw(traits.Rows, random, traits.GroupSize);
        Fresh = Truth.Draw(FreshRows, random);
        int[] sizes = [.. Enumerable.Range(0, traits.Classes).Select(k => Rows.Count(row => row.Label == k))];
        _classWeights = [.. sizes.Select(size => traits.Weights == Weighting.Balanced ? sizes.Max() / Math.Max(size, 1.0) : 1)];

        var batches = Math.Min(traits.Batches, traits.Rows / LeastRowsInBatch);
        var inOrder = Rows.OrderBy(row => traits.HasLateClass && row.Label == traits.Classes - 1);
        Batches = [.. inOrder.Chunk((traits.Rows + batches - 1) / batches).Select(batch => AsGiven(batch, random))];
        float MeanOf(int slot) => Batches[0].Select(given => given.Row.Features[slot]).Where(float.IsFinite).DefaultIfEmpty().Average();
        _fillers = [.. Truth.Columns.Select((column, slot) => column.MissingShare > 0 ? MeanOf(slot) : 0)];
    }

    public Traits Traits { get; }

    public Population Truth { get; }

    /// <summary>Each independent training row, once.</summary>
    public StressRow[] Rows { get; }

    public StressRow[] Fresh { get; }

    /// <summary>The training rows with their copies and weights: those of the first fit, and then of each update.</summary>
    public (StressRow Row, float Weight)[][] Batches { get; }

    /// <summary>The levels of a category cannot rise one at a time, so none is among them.</summary>
    public IEnumerable<int> ConstrainedSlots => Enumerable.Range(0, Traits.IsConstrained ? Traits.Features - Traits.Levels : 0)
        .Where(slot => Truth.DirectionOf(slot) != 0 && !Truth.Columns.Skip(slot).Take(2).Any(column => column.SharesDraw))
        .Take(MostConstrained);

    /// <summary>What a fresh row counts for. Weighting or repeating a class asks for a model of a world with more of it.</summary>
    public double ImportanceOf(StressRow row) => Traits.HasClasses ? _classWeights[(int)row.Label] * CopiesForClass(row) : row.Exposure;

    /// <summary>The label as it is given: over its whole exposure.</summary>
    public float TotalOf(StressRow row) => Traits is { Task: TaskKind.Counts, Loss: null } ? MathF.Round(row.Label * row.Exposure) : row.Label * row.Exposure;

    /// <summary>A row as the trainer sees it. A linear one gets missing values replaced by their mean in the first fit's rows.</summary>
    public float[] FeaturesFor(string trainer, StressRow row) => trainer == "GamPfso"
        ? row.Features
        : [.. row.Features.Select((value, slot) => float.IsNaN(value) ? _fillers[slot] : value)];

    public ITransformer Fit(string trainer)
    {
        PfsoTrainerOptions options = Traits.Task switch
        {
            TaskKind.Counts => Trainers.Options(trainer == "GamPfso" ? "PoissonGamPfso" : "PoissonPfso", Traits.Loss).WithExposure(Traits.ExposureSpread > 0 ? "Exposure" : null),
            TaskKind.Classes => Trainers.Options($"{trainer}Multiclass"),
            _ => Trainers.Options(Traits.Task == TaskKind.Binary ? trainer : $"{trainer}Regression", Traits.Loss),
        };
        options = options with
        {
            ExampleWeightColumnName = Traits.Weights == Weighting.None ? null : "Weight",
            RelativeExampleWeights = Traits.Weights == Weighting.Survey,
            GroupColumnName = Traits.GroupSize > 1 ? "Group" : null,
        };

        options = Traits.IsConstrained ? options.Constrained(NamesOf(direction: 1), NamesOf(direction: -1)) : options;
        var first = Trainers.Create(options, _ml).Fit(View(trainer, Batches[0]));
        return Batches.Skip(1).Aggregate(first, (model, batch) => _ml.Model.Update(model, View(trainer, batch), Traits.LearnsForgetting));
    }

    /// <summary>For each fresh row, each class's probability, or else its one score before any link.</summary>
    public double[][] Predictions(string trainer, ITransformer model)
    {
        var scored = model.Transform(View(trainer, [.. Fresh.Select(row => (row, 1f))]));
        return Traits.Task switch
        {
            TaskKind.Binary => [.. scored.GetColumn<float>("Probability").Select(chance => new[] { 1.0 - chance, chance })],
            TaskKind.Classes => [.. scored.GetColumn<float[]>("Score").Select(chances => chances.Select(chance => (double)chance).ToArray())],
            _ => [.. scored.GetColumn<float>("Score").Select(score => new[] { Traits.Task == TaskKind.Counts ? Math.Log(score) : score })],
        };
    }

    private string[] NamesOf(int direction) => [.. ConstrainedSlots.Where(slot => Truth.DirectionOf(slot) == direction).Select(slot => $"Slot {slot}")];

    private int CopiesForClass(StressRow row) => Traits.Repeats is Repeats.RareClass or Repeats.Resampled && row.Label == Traits.Classes - 1 ? CopiesOfRareRows : 1;

    private (StressRow, float)[] AsGiven(StressRow[] rows, Random random)
    {
        if (Traits.Weights == Weighting.Counts)
        {
            return [.. rows.GroupBy(row => $"{row.Label} {string.Join(' ', row.Features)}").Select(same => (same.First(), (float)same.Count()))];
        }

        double Weight(StressRow row) => Traits.Weights switch
        {
            Weighting.Survey or Weighting.Inflated => LogNormal.Sample(random, Math.Log(40), 0.5),
            Weighting.Balanced => _classWeights[(int)row.Label],
            _ => 1,
        };
        int Copies(StressRow row) => Traits.Repeats switch
        {
            Repeats.Thrice => 3,
            Repeats.Unevenly => random.Next(1, 6),
            Repeats.Joined => random.Next(20) == 0 ? 30 : 1,
            Repeats.Resampled when CopiesForClass(row) > 1 => 1 + Poisson.Sample(random, CopiesOfRareRows - 1),
            _ => CopiesForClass(row),
        };
        return [.. rows.SelectMany(row => Enumerable.Repeat((row, (float)Weight(row)), Copies(row)))];
    }

    private IDataView View(string trainer, (StressRow Row, float Weight)[] rows)
    {
        var examples = new Examples(rows.Select(given => FeaturesFor(trainer, given.Row)), rows.Select(given => TotalOf(given.Row)), Traits.Task == TaskKind.Binary)
        {
            Weights = [.. rows.Select(given => given.Weight)],
            Groups = [.. rows.Select(given => given.Row.Group)],
            Exposures = [.. rows.Select(given => given.Row.Exposure)],
        };
        if (Traits.Task != TaskKind.Classes)
        {
            return examples.View();
        }

        var everyClass = examples.Take(new int[Traits.Classes]) with { Y = [.. Enumerable.Range(0, Traits.Classes).Select(k => (float)k)] };
        var keys = _ml.Transforms.Conversion.MapValueToKey("Label", keyOrdinality: ValueToKeyMappingEstimator.KeyOrdinality.ByValue);
        return keys.Fit(everyClass.View()).Transform(examples.View());
    }
}
