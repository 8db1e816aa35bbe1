namespace Microsoft.ML.Pfso;

/// <summary>A kind of <see cref="Precision"/>: how it is made, and the limits that a fit in it keeps to.</summary>
internal sealed class PrecisionForm
{
    public const byte BlockCode = 2;

    public static PrecisionForm Diagonal { get; } = new()
    {
        Option = CovarianceForm.Diagonal,
        Code = 0,
        Wrap = (values, _, _) => new DiagonalPrecision(values),
        Unpack = (values, _, _) => new DiagonalPrecision(values),
        Convert = diagonal => diagonal,
        Counts = size => (size, size),
        Doubt = "a diagonal covariance ignores correlations",

        // Its factors have lost what the weights have in common, and seem to suit any prior. So only rows in hand
        // may move the prior, and shards that each correct one shared error in full must be held back.
        WidthFreedom = newShare => newShare,
        Rounds = new RoundRules(WarmUp: 10, MostDamping: 0.5, SettlesPrior: false),
    };

    public static PrecisionForm Dense { get; } = new()
    {
        Option = CovarianceForm.Full,
        Code = 1,
        Wrap = (values, size, _) => new DensePrecision(values, size),
        Unpack = (values, size, _) => DensePrecision.Unpack(values, size),
        Convert = diagonal => diagonal.ToDense(),
        Counts = size => ((long)size * size, DensePrecision.PackedCount(size)),
        MostWeights = DenseGaussian.MostFeatures,
        Cheaper = Diagonal,
        HasExactCavities = true,
        PriorStepsWithoutRows = 8,
        OpenVariance = 1,
        WidthFreedom = _ => 1,
        Rounds = new RoundRules(WarmUp: 0, MostDamping: 1, SettlesPrior: true),
    };

    /// <summary>What a user calls it.</summary>
    public required CovarianceForm Option { get; init; }

    /// <summary>What a file calls it.</summary>
    public required byte Code { get; init; }

    /// <summary>Which weights are levels, in the block form.</summary>
    public BlockLayout? Layout { get; private init; }

    /// <summary>The categories whose columns must have no centre, so that their levels never meet.</summary>
    public Category[] Eliminated => Layout?.Categories ?? [];

    /// <summary>Whether rows keep a high leverage however many they are, as where each level has only a few.</summary>
    public bool KeepsLeverage => Layout is not null;

    /// <summary>Makes one from its values, its size and its keys.</summary>
    public required Func<double[], int, long[], Precision> Wrap { get; init; }

    public required Func<double[], int, long[], Precision> Unpack { get; init; }

    /// <summary>Gives a diagonal precision this form.</summary>
    public required Func<Precision, Precision> Convert { get; init; }

    /// <summary>How many values one of some size has, as it is and packed, besides those of its keys.</summary>
    public required Func<int, (long Values, long Packed)> Counts { get; init; }

    public int MostWeights { get; private init; } = int.MaxValue;

    /// <summary>Why its error bars cannot be relied on, and are not worth correcting, if that is so.</summary>
    public string? Doubt { get; private init; }

    /// <summary>A form in which a fit can get near its end sooner, if there is one.</summary>
    public PrecisionForm? Cheaper { get; private init; }

    /// <summary>Whether it gives each single row the true variance of its score.</summary>
    public bool HasExactCavities { get; private init; }

    /// <summary>
    /// How many steps a prior may take from a posterior alone, before the rows are passed over again.
    /// </summary>
    public int PriorStepsWithoutRows { get; private init; }

    /// <summary>The least prior variance under which new rows are judged.</summary>
    public double OpenVariance { get; private init; }

    /// <summary>For new rows with a share of all the weight, the share of the say in the prior's width.</summary>
    public required Func<double, double> WidthFreedom { get; init; }

    public required RoundRules Rounds { get; init; }

    /// <summary>Null for the block form, which needs its layout too.</summary>
    public static PrecisionForm? OfCode(byte code) => code switch { 0 => Diagonal, 1 => Dense, _ => null };

    /// <summary>The block form, which keeps all that the dense one does.</summary>
    public static PrecisionForm Of(BlockLayout layout)
    {
        PrecisionForm form = null!;
        return form = new()
        {
            Option = CovarianceForm.Full,
            Code = BlockCode,
            Layout = layout,
            Wrap = (values, _, keys) => new BlockPrecision(form, values, keys),
            Unpack = (values, _, keys) => new BlockPrecision(form, values, keys),
            Convert = given => given is DiagonalPrecision ? BlockPrecision.Zero(form).Plus(given, 1) : given,
            Counts = _ => (layout.PairsStart, layout.PairsStart),
            HasExactCavities = true,
            PriorStepsWithoutRows = Dense.PriorStepsWithoutRows,
            OpenVariance = Dense.OpenVariance,
            WidthFreedom = Dense.WidthFreedom,
            Rounds = Dense.Rounds,
        };
    }

    /// <summary>
    /// A form that keeps correlations for rows that are wide only by their categories, if there is one.
    /// </summary>
    public static PrecisionForm? ForLevels(int width, Category[] categories, long rows, int mostOrdinary)
    {
        if (BlockLayout.For(width, categories, rows, mostOrdinary) is { } layout)
        {
            return Of(layout);
        }

        // Many small categories make sparse rows, which leaves only the factorisations to pay for.
        var ordinary = width - categories.Sum(category => category.Levels);
        return ordinary > 0 && 2 * ordinary <= width && width <= 2 * mostOrdinary ? Dense : null;
    }

    /// <summary>The form that a user asked for, or else the one that suits the model's size.</summary>
    public static PrecisionForm For(CovarianceForm option, bool isSmall) =>
        option == CovarianceForm.Full || (option == CovarianceForm.Automatic && isSmall) ? Dense : Diagonal;

    public bool Matches(PrecisionForm other) => Code == other.Code && Layout?.Matches(other.Layout!) != false;

    /// <summary>
    /// Σ factor × xxᵀ over some rows, given the factors of the block at each place. It is never diagonal.
    /// </summary>
    public Precision SumOuterProducts(ArraySegment<RowBlock> blocks, Func<int, float[]> factorsOf, Workers workers)
    {
        if (Layout is not null)
        {
            return BlockSums.Of(this, blocks, factorsOf, workers);
        }

        var size = blocks[0].Size;
        var matrix = new double[size * size];
        workers.Sum<double>(
            matrix, blocks.Count, blocks[0].QuadraticWork, (b, sum) => blocks[b].AddOuterProducts(factorsOf(b), sum));
        Triangular.Mirror(matrix, size);
        return new DensePrecision(matrix, size);
    }
}

/// <summary>How rounds over shards go in one form.</summary>
/// <param name="WarmUp">How many rounds its factors take to grow to their size. The prior waits for them.</param>
/// <param name="MostDamping">The largest share of the way to its new value that a factor may go.</param>
/// <param name="SettlesPrior">Whether the prior comes to rest, and so can be hurried and waited for.</param>
internal sealed record RoundRules(int WarmUp, double MostDamping, bool SettlesPrior);
