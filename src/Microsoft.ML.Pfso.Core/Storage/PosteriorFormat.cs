using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>The bytes of a posterior and of a training summary, as docs/format.md describes them.</summary>
internal static class PosteriorFormat
{
    public static byte[] Write(PosteriorState state) => Payload.Write(
        "PFSO"u8,
        writer => Write(writer, state),
        expectedLength: 512 + (16 * state.Gaussian.Size) + (8 * state.Gaussian.Precision.Length));

    public static PosteriorState ReadPosterior(byte[] bytes) => Payload.Read(bytes, "PFSO"u8, "posterior", ReadPosterior);

    public static byte[] Write(TrainingSummary summary) => Payload.Write("PFSS"u8, writer =>
    {
        writer.WriteText(summary.Trainer);
        writer.Write(summary.RowsUsed);
        writer.Write(summary.RowsSkipped);
        writer.Write(summary.RowsDiscounted);
        writer.Write(summary.Passes);
        writer.Write(summary.PriorStandardDeviation);
        writer.WriteArray<double>(summary.LeaveOneOutLogLoss is { } loss ? [loss] : []);
    });

    public static TrainingSummary ReadSummary(byte[] bytes) => Payload.Read(bytes, "PFSS"u8, "training summary", reader => new TrainingSummary
    {
        Trainer = reader.ReadText(),
        RowsUsed = reader.ReadCount(),
        RowsSkipped = reader.ReadCount(),
        RowsDiscounted = reader.ReadCount(),
        Passes = reader.ReadInt32(),
        PriorStandardDeviation = reader.ReadPositive(),
        LeaveOneOutLogLoss = reader.ReadNumbers<double>() is [var loss] ? loss : null,
    });

    public static void Write(PayloadWriter writer, Scaling scaling)
    {
        writer.WriteArray<float>(scaling.Centres);
        writer.WriteArray<float>(scaling.Spreads);
    }

    public static Scaling ReadScaling(PayloadReader reader)
    {
        var centres = reader.ReadNumbers<float>();
        var spreads = reader.ReadNumbers<float>(centres.Length);
        reader.Check(centres.Length > 0 && spreads.All(spread => spread is 0 or >= 1e-31f), "its scaling is not valid");
        return new Scaling(centres, spreads);
    }

    private static void Write(PayloadWriter writer, PosteriorState state)
    {
        writer.WriteText(state.LossName);
        writer.Write(state.RowsSeen);
        writer.WriteNumbers(state.TotalWeight, state.PriorWidth, state.Centre, state.Scale, state.Temperature, state.Noise);
        writer.Write((byte)state.Shape);
        writer.Write(state.HasOneClass);
        writer.WriteNumbers(state.Residuals.Weight, state.Residuals.Mean, state.Residuals.Variance);
        writer.Write(state.IsBinary);
        if (state.Calibration is { } line)
        {
            writer.Write(line.IsLogit);
            writer.WriteNumbers(line.FittedSlope, line.Offset, line.SlopePrecision, line.CrossPrecision, line.OffsetPrecision);
        }

        writer.WriteArray<ulong>(state.Origins);
        Write(writer, state.Scaling);
        writer.Write(state.Gaussian is FullGaussian);
        writer.WriteArray<double>(state.Gaussian.Mean);
        writer.WriteArray<double>(state.Gaussian.Precision);
    }

    private static PosteriorState ReadPosterior(PayloadReader reader)
    {
        Scaling scaling;
        var state = new PosteriorState
        {
            LossName = reader.ReadText(),
            RowsSeen = reader.ReadCount(),
            TotalWeight = reader.ReadNumber(0),
            PriorWidth = reader.ReadNumber(1e-100, 1e100),
            Centre = reader.ReadNumber(-1e100, 1e100),
            Scale = reader.ReadNumber(1e-100, 1e100),
            Temperature = reader.ReadPositive(),
            Noise = reader.ReadPositive(),
            Shape = (LossShape)reader.ReadByte(),
            HasOneClass = reader.ReadBoolean(),
            Residuals = new Residuals(reader.ReadNumber(0), reader.ReadNumber(-1e100, 1e100), reader.ReadNumber(0, 1e100)),
            Calibration = reader.ReadBoolean()
                ? new Calibration(reader.ReadBoolean(), reader.ReadNumber(1e-30, 1e30), reader.ReadNumber(), reader.ReadPositive(), reader.ReadNumber(), reader.ReadPositive())
                : null,
            Origins = reader.ReadArray<ulong>(),
            Scaling = scaling = ReadScaling(reader),
            Gaussian = ReadGaussian(reader, scaling.Size),
        };
        reader.Check(Enum.IsDefined(state.Shape), "its loss has an unknown shape");
        return state;
    }

    private static Gaussian ReadGaussian(PayloadReader reader, int size)
    {
        var isFull = reader.ReadBoolean();
        var mean = reader.ReadNumbers<double>(size);
        var precision = reader.ReadNumbers<double>(isFull ? (long)size * size : size);
        reader.Check(TensorPrimitives.MaxMagnitude<double>(mean) is > -1e100 and < 1e100, "a weight is out of range");
        reader.Check(Enumerable.Range(0, size).All(j => precision[isFull ? j * (size + 1) : j] is > 1e-100 and < 1e100), "a precision is out of range");
        return isFull ? new FullGaussian(mean, precision) : new DiagonalGaussian(mean, precision);
    }
}
