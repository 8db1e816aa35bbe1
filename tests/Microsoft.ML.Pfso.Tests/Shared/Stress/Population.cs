using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A row of a stress table, with the score that the truth gives it before its group's effect.</summary>
internal sealed record StressRow(float[] Features, float Label, double[] TrueScores)
{
    public int Group { get; init; }

    /// <summary>The label is the rate over this.</summary>
    public float Exposure { get; init; } = 1;
}

/// <summary>The truth behind a stress table, which its training rows and its fresh rows are both drawn from.</summary>
internal sealed class Population
{
    private const double Correlation = 0.8;
    private const int MostSparseEffects = 10;
    private const int MostCurves = 4;
    private const double LevelDeviation = 0.6;
    private const double GroupDeviation = 1;
    private const double MeanLabel = 50;

    // A count's log of the mean varies less than a score of the same strength, or a few rows would hold all the events.
    private const double ShareForCounts = 0.3;

    private readonly Traits _traits;
    private readonly int[] _active;

    // For each score, the effect of one standard deviation of each column.
    private readonly double[][] _effects;

    public Population(Traits traits)
    {
        var random = Seeds.Scrambled(traits.Seed, stream: 1);
        _traits = traits;
        var ordinary = traits.Features - traits.Levels;
        Columns = [.. StressColumn.Draw(ordinary, traits.Columns, random), .. StressColumn.Levels(traits.Levels)];
        int[] slots = [.. Enumerable.Range(0, ordinary)];
        random.Shuffle(slots);
        _active = [.. slots.Take(traits.Signal switch { Signal.None => 0, Signal.Sparse => MostSparseEffects, Signal.Curved or Signal.Sharp or Signal.Joint => MostCurves, _ => slots.Length })];
        var size = traits.Strength / Math.Sqrt(Math.Max(_active.Length, 1)) * Share;
        double Effect() => size * (traits.Signal == Signal.Dense ? Normal.Sample(random, 0, 1) : (2 * random.Next(2)) - 1);
        _effects = [.. Enumerable.Range(0, traits.Task == TaskKind.Classes ? traits.Classes : 1).Select(_ => new double[traits.Features])];
        foreach (var effects in _effects)
        {
            Array.ForEach(_active, slot => effects[slot] = Effect());
            for (var slot = ordinary; slot < traits.Features && traits.Signal != Signal.None; slot++)
            {
                effects[slot] = Normal.Sample(random, 0, Share * LevelDeviation) * Columns[slot].Deviation;
            }
        }

        _active = [.. _active, .. Enumerable.Range(ordinary, traits.Levels)];
    }

    public StressColumn[] Columns { get; }

    private double Share => _traits.Task == TaskKind.Counts ? ShareForCounts * _traits.CountSpread : 1;

    /// <summary>The true weight of a slot, for a score less the mean of all if there are several.</summary>
    public double WeightOf(int slot, int score) =>
        (_effects[score][slot] - (_effects.Length > 1 ? _effects.Average(effects => effects[slot]) : 0)) / Columns[slot].Deviation;

    /// <summary>What a slot's value adds to the first score, apart from any pair.</summary>
    public double EffectOf(int slot, float value, int score = 0)
    {
        var z = Standardised(slot, value);
        var shape = (slot < _traits.Features - _traits.Levels ? _traits.Signal : Signal.Dense, slot % 3) switch
        {
            (Signal.Sharp, _) when Columns[slot].IsCoded && value == MathF.Floor(value) => 1.4 * Math.Sin((value * value) + slot),
            (Signal.Sharp, var kind) => z > 0.5 * (kind - 1) ? 1 : -1,
            (Signal.Curved or Signal.Joint, 0) => 1.5 * Math.Sin(1.5 * z),
            (Signal.Curved or Signal.Joint, 1) => 3 * (Math.Exp(-z * z / 2) - 0.7),
            (Signal.Curved or Signal.Joint, _) => 1.5 * Math.Tanh(z),
            _ => z,
        };
        return _effects[score][slot] * shape;
    }

    /// <summary>1 or -1 if a slot only ever moves the score that way, and 0 if it may not. One with no effect counts as rising.</summary>
    public int DirectionOf(int slot)
    {
        var isMonotone = _traits.Signal switch
        {
            Signal.Sharp => !Columns[slot].IsCoded,
            Signal.Curved => slot % 3 == 2,
            _ => _traits.Signal != Signal.Joint,
        };
        return _effects[0][slot] == 0 ? 1 : isMonotone ? Math.Sign(_effects[0][slot]) : 0;
    }

    public StressRow[] Draw(int count, Random random, int groupSize = 1)
    {
        var rows = new StressRow[count];
        double[] effects = [];
        for (var i = 0; i < count; i++)
        {
            var isFirst = i % groupSize == 0;
            effects = isFirst ? [.. _effects.Select(_ => _traits.GroupSize > 1 ? Normal.Sample(random, 0, Share * GroupDeviation) : 0)] : effects;
            rows[i] = Draw(random, effects, isFirst ? null : rows[i - 1]) with { Group = i / groupSize };
        }

        return rows;
    }

    private double Standardised(int slot, float value) => float.IsNaN(value) ? 0 : (value - Columns[slot].Mean) / Columns[slot].Deviation;

    /// <summary>The product of the first two features that matter, and that of the last three.</summary>
    private double JointEffect(float[] features)
    {
        double Product(IEnumerable<int> slots) => slots.Aggregate(_effects[0][_active[0]], (product, slot) => product * 1.5 * Math.Tanh(Standardised(slot, features[slot])));
        return _traits.Signal == Signal.Joint ? Product(_active.Take(2)) + Product(_active.Take(MostCurves).TakeLast(3)) : 0;
    }

    private StressRow Draw(Random random, double[] groupEffects, StressRow? sibling)
    {
        var features = new float[Columns.Length];
        var kept = _traits.Columns.HasFlag(ColumnKinds.Correlated) ? Correlation : 0;
        var z = Normal.Sample(random, 0, 1);
        for (var slot = 0; slot < features.Length; slot++)
        {
            var column = Columns[slot];
            z = column.SharesDraw ? z : (kept * z) + Normal.Sample(random, 0, Math.Sqrt(1 - (kept * kept)));
            features[slot] = column.MissingShare > 0 && random.NextDouble() < column.MissingShare ? float.NaN : (float)column.ValueAt(z);
        }

        // A category is not cut in two.
        var shared = Enumerable.Range(0, (features.Length / 2) + 1).Last(slot => !Columns[slot].SharesDraw);
        sibling?.Features.AsSpan(0, shared).CopyTo(features);
        double[] scores = [.. _effects.Select((_, k) => _active.Sum(slot => EffectOf(slot, features[slot], k)))];
        scores[0] += JointEffect(features);
        scores[^1] += _traits.RareShare is { } share ? Math.Log(share * (_traits.Classes - 1) / (1 - share)) : 0;
        scores[0] += _traits.Task switch { TaskKind.Regression => MeanLabel, TaskKind.Counts => 1, _ => 0 };
        var exposure = _traits.ExposureSpread > 0 ? (float)LogNormal.Sample(random, 0, _traits.ExposureSpread) : 1;
        var label = Label([.. scores.Zip(groupEffects, (score, effect) => score + effect)], unevenness: Math.Exp(z / 2), exposure, random);
        return new StressRow(features, (float)(label / exposure), scores) { Exposure = exposure };
    }

    private double Label(double[] scores, double unevenness, double exposure, Random random) => _traits.Task switch
    {
        TaskKind.Binary => random.NextDouble() < 1 / (1 + Math.Exp(-scores[0])) ? 1 : 0,
        TaskKind.Classes => Categorical.Sample(random, [.. scores.Select(score => Math.Exp(score - scores.Max()))]),
        TaskKind.Counts => Amount(Math.Exp(scores[0]), unevenness, exposure, random),
        _ => scores[0] + _traits.Noise switch
        {
            Noise.Heavy => StudentT.Sample(random, 0, 0.75, 4),
            Noise.Skewed => Exponential.Sample(random, 1) - 1,
            Noise.Uneven => Normal.Sample(random, 0, unevenness),
            Noise.Growing => Math.Exp(Math.Tanh((scores[0] - MeanLabel) / _traits.Strength)) * (Gamma.Sample(random, 4, 2) - 2),
            _ => Normal.Sample(random, 0, 1),
        },
    };

    /// <summary>Noise that is not even multiplies the mean, which makes the label overdispersed.</summary>
    private double Amount(double mean, double unevenness, double exposure, Random random)
    {
        var shape = _traits.Noise switch { Noise.Heavy => 1, Noise.Skewed => 3, _ => 3 / unevenness };
        mean *= _traits.Noise == Noise.Even ? 1 : Gamma.Sample(random, shape, shape);
        if (_traits.Loss is null)
        {
            return Poisson.Sample(random, Math.Clamp(exposure * mean, 1e-9, 1e8));
        }

        // Tweedie's distribution of power 1.5 is a Poisson number of exponential amounts.
        var parts = _traits.Loss == Losses.Gamma ? 4 * exposure : Poisson.Sample(random, Math.Max(exposure * Math.Sqrt(mean), 1e-9));
        var size = _traits.Loss == Losses.Gamma ? mean / 4 : Math.Sqrt(mean);
        return parts == 0 ? 0 : Math.Max(size * Gamma.Sample(random, parts, 1), 1e-9);
    }
}
