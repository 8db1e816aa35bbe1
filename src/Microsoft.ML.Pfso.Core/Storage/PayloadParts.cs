using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>The bytes of the parts that posteriors, checkpoints and shard messages have in common.</summary>
internal static class PayloadParts
{
    public static void Write(this PayloadWriter writer, Tuning tuning)
    {
        writer.WriteNumbers(tuning.Centre, tuning.Scale, tuning.Temperature, tuning.Noise, tuning.Balance);
        writer.Write((byte)tuning.Shape);
    }

    public static Tuning ReadTuning(this PayloadReader reader)
    {
        var tuning = new Tuning(
            reader.ReadNumber(-1e100, 1e100), reader.ReadNumber(1e-100, 1e100), reader.ReadPositive(), reader.ReadPositive(), reader.ReadNumber(1e-3, 1), (LossShape)reader.ReadByte());
        reader.Check(Enum.IsDefined(tuning.Shape), "its loss has an unknown shape");
        return tuning;
    }

    public static void Write(this PayloadWriter writer, Residuals residuals) => writer.WriteNumbers(residuals.Weight, residuals.Mean, residuals.Variance);

    public static Residuals ReadResiduals(this PayloadReader reader) => new(reader.ReadNumber(0), reader.ReadNumber(-1e100, 1e100), reader.ReadNumber(0, 1e100));

    public static void Write(this PayloadWriter writer, Scaling scaling)
    {
        writer.WriteArray<float>(scaling.Centres);
        writer.WriteArray<float>(scaling.Spreads);
    }

    public static Scaling ReadScaling(this PayloadReader reader)
    {
        var centres = reader.ReadNumbers<float>();
        var spreads = reader.ReadNumbers<float>(centres.Length);
        reader.Check(centres.Length > 0 && spreads.All(spread => spread is 0 or >= 1e-31f), "its scaling is not valid");
        return new Scaling(centres, spreads);
    }

    public static void Write(this PayloadWriter writer, Gaussian gaussian)
    {
        writer.Write(gaussian is FullGaussian);
        writer.WriteArray<double>(gaussian.Mean);
        writer.WriteArray<double>(gaussian.Precision);
    }

    public static Gaussian ReadGaussian(this PayloadReader reader, int size)
    {
        var isFull = reader.ReadBoolean();
        var mean = reader.ReadNumbers<double>(size);
        var precision = reader.ReadNumbers<double>(isFull ? (long)size * size : size);
        reader.Check(TensorPrimitives.MaxMagnitude<double>(mean) is > -1e100 and < 1e100, "a weight is out of range");
        reader.Check(Enumerable.Range(0, size).All(j => precision[isFull ? j * (size + 1) : j] is > 1e-100 and < 1e100), "a precision is out of range");
        return isFull ? new FullGaussian(mean, precision) : new DiagonalGaussian(mean, precision);
    }

    public static void Write(this PayloadWriter writer, Factor factor)
    {
        writer.WriteArray<double>(factor.Precision);
        writer.WriteArray<double>(factor.Shift);
    }

    /// <summary>A factor with the size and form of a Gaussian.</summary>
    public static Factor ReadFactor(this PayloadReader reader, Gaussian like) =>
        new(reader.ReadNumbers<double>(like.Precision.Length), reader.ReadNumbers<double>(like.Size));
}
