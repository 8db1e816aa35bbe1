namespace Microsoft.ML.Pfso.Tests;

internal enum TaskKind
{
    Binary,
    Regression,
    Counts,
    Classes,
}

[Flags]
internal enum ColumnKinds
{
    Normal = 0,
    Correlated = 1,
    Skewed = 2,
    Flags = 4,
    Integers = 8,
    OneHot = 16,
    Missing = 32,
    FarFromZero = 64,
    Words = 128,

    /// <summary>Whole numbers that stand for things in no order.</summary>
    Codes = 256,

    /// <summary>A tenth of the rows have one value, which stands for "none".</summary>
    Placeholders = 512,
}

internal enum Signal
{
    None,
    Sparse,
    Dense,
    Curved,

    /// <summary>Thresholds, and effects that differ from each value to the next.</summary>
    Sharp,

    /// <summary>Curves, and products of two and of three features.</summary>
    Joint,
}

internal enum Noise
{
    Even,
    Heavy,
    Skewed,
    Uneven,

    /// <summary>Skewed, and larger where the score is.</summary>
    Growing,
}

internal enum Weighting
{
    None,

    /// <summary>Identical rows are given once, with their number as the weight.</summary>
    Counts,

    /// <summary>Unequal weights, declared relative.</summary>
    Survey,

    /// <summary>Large, unequal weights that count nothing, and are not declared relative.</summary>
    Inflated,

    /// <summary>Each class is weighted up to the size of the largest.</summary>
    Balanced,
}

internal enum Repeats
{
    None,
    Thrice,

    /// <summary>Each row is given from one to five times.</summary>
    Unevenly,

    /// <summary>The rows of the rarest class are given eight times.</summary>
    RareClass,

    /// <summary>The same on average, as by drawing them with replacement.</summary>
    Resampled,

    /// <summary>One row in twenty is given thirty times, as by a join on a repeated key.</summary>
    Joined,
}

/// <summary>What one table of the stress test is like, and how it is fitted. A seed draws each trait independently.</summary>
internal sealed record Traits(int Seed)
{
    private const int MostCells = 1_500_000;
    private const int MostFeaturesForThePapersMethods = 60;

    private const int FewestGroups = 10;
    private const int LeastFeaturesForLevels = 40;
    private const int MostBesideLevels = 20;

    // A class with fewer rows than this is too rare for any method.
    private const double LeastRowsOfAClass = 12;

    public TaskKind Task { get; init; }

    public string Trainer { get; init; } = "RbPfso";

    /// <summary>Null for the trainer's default.</summary>
    public Loss? Loss { get; init; }

    /// <summary>The number of independent rows, before any are repeated or merged.</summary>
    public int Rows { get; init; }

    public int Features { get; init; }

    public int Classes { get; init; } = 2;

    public ColumnKinds Columns { get; init; }

    public Signal Signal { get; init; }

    /// <summary>The standard deviation of the true score.</summary>
    public double Strength { get; init; } = 1;

    public Noise Noise { get; init; }

    /// <summary>The share of the last class where the score is 0, or null if it is as common as the others.</summary>
    public double? RareShare { get; init; }

    public Weighting Weights { get; init; }

    public Repeats Repeats { get; init; }

    /// <summary>One for a single fit. The batches after the first are updates.</summary>
    public int Batches { get; init; } = 1;

    /// <summary>Whether the updates learn how fast to forget. Nothing drifts, so they should forget little.</summary>
    public bool LearnsForgetting { get; init; }

    /// <summary>Whether the last class's rows all come after the others.</summary>
    public bool HasLateClass { get; init; }

    /// <summary>How many rows share a group, with its own effect and the first half of the features. With 1 there is no group column.</summary>
    public int GroupSize { get; init; } = 1;

    /// <summary>The standard deviation of the logs of the exposures. With 0 there is no exposure column.</summary>
    public double ExposureSpread { get; init; }

    /// <summary>How many times as far the logs of counts' means spread as they usually do here.</summary>
    public double CountSpread { get; init; } = 1;

    /// <summary>How many of the features, at their end, are the levels of one large category.</summary>
    public int Levels { get; init; }

    /// <summary>Whether the trainer is told which way the first few effects go, of those that are truly monotone.</summary>
    public bool IsConstrained { get; init; }

    public bool HasClasses => Task is TaskKind.Binary or TaskKind.Classes;

    public bool IsAdditive => Trainer == "GamPfso";

    public static Traits Draw(int seed)
    {
        var (traits, random) = (DrawSmooth(seed), Seeds.Scrambled(seed, stream: 3));
        var (order, shape) = (Seeds.Scrambled(seed, stream: 4).Next(3), Seeds.Scrambled(seed, stream: 5));
        traits = traits.Task is TaskKind.Counts or TaskKind.Classes && shape.Next(2) == 0 ? traits with { Trainer = "GamPfso" } : traits;
        Signal[] signals = [traits.Signal, traits.Signal, Signal.Sharp, Signal.Joint];
        return traits with
        {
            Columns = traits.Columns | SomeOf([ColumnKinds.Codes, ColumnKinds.Placeholders], random),
            Signal = traits.IsAdditive && traits.Signal != Signal.None ? signals[random.Next(signals.Length)] : traits.Signal,
            Noise = traits.Task == TaskKind.Regression && random.Next(4) == 0 ? Noise.Growing : traits.Noise,
            IsConstrained = traits is { Task: not TaskKind.Classes, Trainer: "RbPfso" or "GamPfso" or "PoissonPfso" } && shape.Next(4) == 0,
            CountSpread = traits is { Task: TaskKind.Counts, Signal: not (Signal.Sparse or Signal.Dense) } && shape.Next(3) == 0 ? 2.5 : 1,
            Repeats = (traits.Repeats, Seeds.Scrambled(seed, stream: 6).Next(2)) switch
            {
                (Repeats.RareClass, 0) => Repeats.Resampled,
                (Repeats.Unevenly, 0) => Repeats.Joined,
                _ => traits.Repeats,
            },
            LearnsForgetting = traits.Batches > 1 && order == 0,
            HasLateClass = traits is { Batches: > 1, HasClasses: true, GroupSize: 1 } && order == 1,
        };
    }

    /// <summary>The same with no codes, placeholders, jumps, products, growing noise, resampling, joins, forgetting, late class, constraints, or curves for counts and classes.</summary>
    public static Traits DrawSmooth(int seed)
    {
        var random = Seeds.Scrambled(seed);
        T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];
        int Between(double least, double most) => (int)Math.Round(least * Math.Pow(most / least, random.NextDouble()));

        var task = Pick(
            TaskKind.Binary, TaskKind.Binary, TaskKind.Binary, TaskKind.Regression, TaskKind.Regression, TaskKind.Regression, TaskKind.Counts, TaskKind.Classes);
        var trainer = task switch
        {
            TaskKind.Binary => Pick("RbPfso", "RbPfso", "GamPfso", "GamPfso", Pick("KsPfso", "RpPfso", "KfIpm", "EkfIpm", "UkfIpm", "Ipm", "Adaline")),
            TaskKind.Regression => Pick("RbPfso", "RbPfso", "GamPfso", "GamPfso", Pick("KsPfso", "RpPfso", "KfIpm")),
            TaskKind.Counts => "PoissonPfso",
            _ => "RbPfso",
        };
        var loss = task switch
        {
            TaskKind.Binary => Pick(null, null, Pick(Losses.Hinge, Losses.LeastQuadratic, Losses.ZeroOne)),
            TaskKind.Regression => Pick(null, null, Pick(Losses.Huber, Losses.Absolute, Losses.Quantile(0.8))),
            TaskKind.Counts => Pick(null, Pick(Losses.Gamma, Losses.Tweedie(1.5))),
            _ => null,
        };

        var features = Between(1, trainer is "RbPfso" or "GamPfso" or "PoissonPfso" ? 2000 : MostFeaturesForThePapersMethods);
        var rows = Between(20, Math.Min(100_000, MostCells / features));
        var rareShare = Pick<double?>(null, null, 0.1, 0.01);
        var traits = new Traits(seed)
        {
            Task = task,
            Trainer = trainer,
            Loss = trainer.EndsWith("Pfso", StringComparison.Ordinal) ? loss : null,
            Rows = rows,
            Features = features,
            Classes = task == TaskKind.Classes ? Pick(3, 4, 6) : 2,
            Columns = SomeOf(Enum.GetValues<ColumnKinds>().Where(kind => kind <= ColumnKinds.Words), random),
            Signal = Pick(Signal.None, Signal.Sparse, Signal.Dense, Signal.Curved),
            Strength = Pick(0.5, 1, 2, 3),
            Noise = Pick(Noise.Even, Noise.Heavy, Noise.Skewed, Noise.Uneven),
            RareShare = rareShare * rows >= LeastRowsOfAClass ? rareShare : null,
            Weights = Pick(Weighting.None, Pick(Enum.GetValues<Weighting>())),
            Repeats = Pick(Repeats.None, Pick(Repeats.None, Repeats.Thrice, Repeats.Unevenly, Repeats.RareClass)),
            Batches = Pick(1, 1, 1, Pick(2, 3, 6)),
            GroupSize = Pick(1, 1, 1, 1, Math.Min(Pick(2, 5, 20, 100), rows / FewestGroups)),
            ExposureSpread = task == TaskKind.Counts ? Pick(0, 1.0) : 0,
            Levels = Pick(0, 0, 0, features < LeastFeaturesForLevels ? 0 : features - Math.Min(features / 4, MostBesideLevels)),
        };

        return traits.WithoutThoseThatDoNotApply();
    }

    public override string ToString() => FormattableString.Invariant(
        $"seed {Seed}: {Task}{(Task == TaskKind.Classes ? $" ({Classes})" : "")}, {Trainer}, {Loss?.Name ?? "default"} loss, ")
        + FormattableString.Invariant($"{Rows} rows of {Features} features ({Columns}), signal {Signal} of {Strength}, noise {Noise}, ")
        + FormattableString.Invariant($"rare share {RareShare ?? 0}, weights {Weights}, repeats {Repeats}, batches {Batches}, ")
        + $"{(LearnsForgetting ? "learnt forgetting, " : "")}{(HasLateClass ? "a late class, " : "")}{(IsConstrained ? "constraints, " : "")}"
        + FormattableString.Invariant($"groups of {GroupSize}, exposure spread {ExposureSpread}, levels {Levels}{(CountSpread > 1 ? ", widely spread counts" : "")}");

    private static ColumnKinds SomeOf(IEnumerable<ColumnKinds> kinds, Random random) =>
        kinds.Where(_ => random.Next(4) == 0).Aggregate(ColumnKinds.Normal, (all, kind) => all | kind);

    private Traits WithoutThoseThatDoNotApply() => this with
    {
        Noise = HasClasses ? Noise.Even : Noise,
        RareShare = HasClasses ? RareShare : null,
        Weights = (Weights == Weighting.Balanced && !HasClasses) || (Weights == Weighting.Counts && (GroupSize > 1 || ExposureSpread > 0)) ? Weighting.None : Weights,
        Repeats = Weights == Weighting.Counts || (Repeats == Repeats.RareClass && (RareShare is null || !HasClasses)) ? Repeats.None : Repeats,
        Batches = Trainer is "Ipm" or "Adaline" ? 1 : Batches,
    };
}
