using System.Numerics.Tensors;
using static Microsoft.ML.Pfso.PayloadReader;

namespace Microsoft.ML.Pfso;

/// <summary>The bytes of the parts that posteriors, checkpoints and shard messages have in common.</summary>
internal static class PayloadParts
{
    // A stored number beyond these bounds is damage.
    private const double LeastBalance = 1e-3;
    private const float LeastSpread = 1e-31f;
    private const double LeastPriorScale = 1e-12;
    private const double LargestPriorScale = 1e12;
    private const double LeastUnitWidth = 1e-30;
    private const float LeastPriorVariance = 1e-30f;

    public static void Write(this PayloadWriter writer, Tuning tuning)
    {
        writer.WriteNumbers(tuning.Centre, tuning.Scale, tuning.Temperature, tuning.Noise, tuning.Balance);
        writer.Write((byte)tuning.Shape);
        writer.Write(tuning.HasLink);
        writer.Write(tuning.Overdispersion);
    }

    public static Tuning ReadTuning(this PayloadReader reader)
    {
        var tuning = new Tuning(
            Centre: reader.ReadNumber(-LargestFactor, LargestFactor),
            Scale: reader.ReadNumber(LeastDivisor, LargestFactor),
            Temperature: reader.ReadPositive(),
            Noise: reader.ReadPositive(),
            Balance: reader.ReadNumber(LeastBalance, 1),
            Shape: (LossShape)reader.ReadByte(),
            HasLink: reader.Version > 1 && reader.ReadBoolean())
        {
            Overdispersion = reader.Version > 5 ? reader.ReadNumber(0) : 0,
        };

        reader.Check(Enum.IsDefined(tuning.Shape), "its loss has an unknown shape");
        return tuning;
    }

    public static void Write(this PayloadWriter writer, Residuals residuals) =>
        writer.WriteNumbers(residuals.Weight, residuals.Mean, residuals.Variance);

    public static Residuals ReadResiduals(this PayloadReader reader) => new(
        Weight: reader.ReadNumber(0),
        Mean: reader.ReadNumber(-LargestFactor, LargestFactor),
        Variance: reader.ReadNumber(0, LargestFactor));

    public static void Write(this PayloadWriter writer, Dispersion sums) =>
        writer.WriteNumbers(sums.Weight, sums.Z, sums.U, sums.R, sums.ZU, sums.ZR);

    public static Dispersion ReadDispersion(this PayloadReader reader) => new(
        Weight: reader.ReadNumber(0),
        Z: reader.ReadNumber(),
        U: reader.ReadNumber(0),
        R: reader.ReadNumber(0),
        ZU: reader.ReadNumber(),
        ZR: reader.ReadNumber());

    public static void Write(this PayloadWriter writer, Scaling scaling)
    {
        writer.WriteArray<float>(scaling.Centres);
        writer.WriteArray<float>(scaling.Spreads);
    }

    public static Scaling ReadScaling(this PayloadReader reader)
    {
        var centres = reader.ReadNumbers<float>();
        var spreads = reader.ReadNumbers<float>(centres.Length);
        var spreadsAreValid = spreads.All(spread => spread is 0 or >= LeastSpread);
        reader.Check(centres.Length > 0 && spreadsAreValid, "its scaling is not valid");
        return new Scaling(centres, spreads);
    }

    public static void Write(this PayloadWriter writer, Gaussian gaussian, bool isPacked = false)
    {
        writer.Write(gaussian.Form.Code);
        writer.WriteArray<double>(gaussian.Mean);
        writer.Write(gaussian.Precision, isPacked);
    }

    /// <summary>A Gaussian with one weight, or one for each class, to each of this many columns.</summary>
    public static Gaussian ReadGaussian(this PayloadReader reader, int columns, int? scores = 1, bool isPacked = false)
    {
        var form = reader.ReadByte();
        var mean = scores is null
            ? reader.ReadNumbers<double>()
            : reader.ReadNumbers<double>((long)columns * scores.Value);
        reader.Check(mean.Length > 0 && mean.Length % columns == 0, "its weights do not match its columns");
        var precision = reader.ReadPrecision(form, mean.Length, isPacked);
        reader.Check(Math.Abs(TensorPrimitives.MaxMagnitude<double>(mean)) < LargestFactor, "a weight is out of range");
        var areInRange =
            Enumerable.Range(0, mean.Length).All(j => precision.Diagonal(j) is > LeastDivisor and < LargestFactor);
        reader.Check(areInRange, "a precision is out of range");
        return precision.Around(mean);
    }

    public static void Write(this PayloadWriter writer, Prior prior, bool withVariances = true)
    {
        writer.Write(prior.IsLearnt);
        writer.WriteNumbers(prior.Width, prior.UnitWidth, prior.BiasVariance);
        writer.WriteArray<double>(prior.IsWarm ? prior.Mean : []);
        writer.WriteArray<float>(withVariances ? prior.Variances : []);
        writer.WriteArray<PriorFamily>(prior.Groups?.Families);
        writer.WriteArray<PriorGroup>(prior.Groups?.Groups);
        writer.WriteArray<Category>(prior.Categories);
        writer.WriteArray<float>(prior.DesignEffects);
    }

    /// <summary>A prior with the size and form of a precision. Its variances may have been stored apart.</summary>
    public static Prior ReadPrior(this PayloadReader reader, Precision like, int biases = 1, float[]? variances = null)
    {
        var isLearnt = reader.ReadBoolean();
        var width = reader.ReadNumber(LeastDivisor, LargestFactor);
        var unitWidth = reader.ReadNumber(LeastUnitWidth, LargestPriorScale);
        var biasVariance = reader.ReadNumber(LeastPriorScale, LargestPriorScale);
        var mean = reader.ReadNumbers<double>();
        var own = reader.ReadNumbers<float>();
        variances ??= own;
        reader.Check(mean.Length == 0 || mean.Length == like.Size, "its prior's mean has the wrong length");
        reader.Check(variances.Length == 0 || variances.Length == like.Size - biases, "its prior has the wrong size");
        var variancesAreInRange = Array.TrueForAll(variances, variance => variance > LeastPriorVariance);
        reader.Check(variancesAreInRange, "a prior variance is out of range");
        return new Prior(mean.Length > 0 ? mean : new double[like.Size], width, like.Form)
        {
            Biases = biases,
            IsLearnt = isLearnt,
            UnitWidth = unitWidth,
            BiasVariance = biasVariance,
            Variances = variances.Length > 0 ? variances : null,
            Groups = ReadGroups(reader, variances.Length),
            Categories = reader.Version < 4 ? [] : reader.ReadCategories(Row.MostFeatures),
            DesignEffects = reader.Version < 4 ? null : ReadDesignEffects(reader, variances.Length),
        };
    }

    public static void Write(this PayloadWriter writer, LabelSummary labels)
    {
        writer.WriteArray<float>(Array.ConvertAll(labels.Points, point => point.Label));
        writer.WriteArray<double>(Array.ConvertAll(labels.Points, point => point.Weight));
        writer.WriteArray<long>(Array.ConvertAll(labels.Points, point => point.Row));
    }

    public static LabelSummary ReadLabels(this PayloadReader reader)
    {
        var labels = reader.ReadNumbers<float>();
        var weights = reader.ReadNumbers<double>(labels.Length);
        var rows = reader.ReadNumbers<long>(labels.Length);
        reader.Check(Array.TrueForAll(weights, weight => weight >= 0), "a label's weight is negative");
        return new LabelSummary([.. labels.Select((label, k) => new LabelPoint(label, weights[k], rows[k]))]);
    }

    public static void Write(this PayloadWriter writer, ExposureScale? exposure)
    {
        writer.Write(exposure is not null);
        if (exposure is not null)
        {
            writer.Write(exposure.Mean);
            writer.Write(exposure.HasWholeCounts);
            writer.Write(exposure.CameAsWeights);
        }
    }

    public static ExposureScale? ReadExposure(this PayloadReader reader) => reader.Version > 3 && reader.ReadBoolean()
        ? new(reader.ReadNumber(float.Epsilon, float.MaxValue), reader.ReadBoolean(), reader.ReadBoolean())
        : null;

    private static float[]? ReadDesignEffects(PayloadReader reader, int weights)
    {
        var effects = reader.ReadNumbers<float>();
        var fit = effects.Length == 0 || (effects.Length == weights && effects.Min() >= 1);
        reader.Check(fit, "its design effects are not valid");
        return effects.Length > 0 ? effects : null;
    }

    private static PriorGroups? ReadGroups(PayloadReader reader, int weights)
    {
        var families = reader.ReadArray<PriorFamily>();
        var groups = reader.ReadArray<PriorGroup>();
        foreach (var (width, unitWidth) in families)
        {
            var isInRange = Math.Min(width, unitWidth) >= LeastUnitWidth
                && Math.Max(width, unitWidth) <= LargestPriorScale;

            reader.Check(isInRange && weights > 0, "a prior width is out of range");
        }

        var end = 0L;
        foreach (var (start, count, family) in groups)
        {
            reader.Check(start >= end && count > 0 && (uint)family < families.Length, "a prior's group is not valid");
            end = (long)start + count;
        }

        reader.Check(end <= weights, "a prior's group is too long");
        return families.Length == 0 ? null : new PriorGroups(groups, families);
    }
}
