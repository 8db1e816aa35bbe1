namespace Microsoft.ML.Pfso;

/// <summary>A kind of <see cref="Precision"/>: how it is made, and the limits that a fit in it keeps to.</summary>
internal sealed class PrecisionForm
{
    public static PrecisionForm Diagonal { get; } = new()
    {
        Option = CovarianceForm.Diagonal,
        Wrap = (values, _) => new DiagonalPrecision(values),
        Unpack = (values, _) => new DiagonalPrecision(values),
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
        Wrap = (values, size) => new DensePrecision(values, size),
        Unpack = DensePrecision.Unpack,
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
    public bool Code => this == Dense;

    /// <summary>Makes one from its values and its size.</summary>
    public required Func<double[], int, Precision> Wrap { get; init; }

    public required Func<double[], int, Precision> Unpack { get; init; }

    /// <summary>Gives a diagonal precision this form.</summary>
    public required Func<Precision, Precision> Convert { get; init; }

    /// <summary>How many values one of some size has, as it is and packed.</summary>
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

    public static PrecisionForm OfCode(bool code) => code ? Dense : Diagonal;

    /// <summary>The form that a user asked for, or else the one that suits the model's size.</summary>
    public static PrecisionForm For(CovarianceForm option, bool isSmall) =>
        option == CovarianceForm.Full || (option == CovarianceForm.Automatic && isSmall) ? Dense : Diagonal;
}

/// <summary>How rounds over shards go in one form.</summary>
/// <param name="WarmUp">How many rounds its factors take to grow to their size. The prior waits for them.</param>
/// <param name="MostDamping">The largest share of the way to its new value that a factor may go.</param>
/// <param name="SettlesPrior">Whether the prior comes to rest, and so can be hurried and waited for.</param>
internal sealed record RoundRules(int WarmUp, double MostDamping, bool SettlesPrior);
