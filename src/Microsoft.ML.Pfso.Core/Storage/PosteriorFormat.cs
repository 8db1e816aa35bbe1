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
        writer.Write(summary.HasSettled);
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
        HasSettled = reader.ReadBoolean(),
        PriorStandardDeviation = reader.ReadPositive(),
        LeaveOneOutLogLoss = reader.ReadNumbers<double>() is [var loss] ? loss : null,
    });

    private static void Write(PayloadWriter writer, PosteriorState state)
    {
        writer.WriteText(state.LossName);
        writer.Write(state.RowsSeen);
        writer.WriteNumbers(state.TotalWeight, state.PriorWidth);
        writer.Write(state.Tuning);
        writer.Write(state.HasOneClass);
        writer.Write(state.Residuals);
        writer.Write(state.IsBinary);
        if (state.Calibration is { } line)
        {
            writer.Write(line.IsLogit);
            writer.WriteNumbers(line.FittedSlope, line.Offset, line.SlopePrecision, line.CrossPrecision, line.OffsetPrecision);
        }

        writer.WriteArray<ulong>(state.Origins);
        writer.Write(state.Scaling);
        writer.Write(state.Gaussian);
    }

    private static PosteriorState ReadPosterior(PayloadReader reader)
    {
        Scaling scaling;
        return new PosteriorState
        {
            LossName = reader.ReadText(),
            RowsSeen = reader.ReadCount(),
            TotalWeight = reader.ReadNumber(0),
            PriorWidth = reader.ReadNumber(1e-100, 1e100),
            Tuning = reader.ReadTuning(),
            HasOneClass = reader.ReadBoolean(),
            Residuals = reader.ReadResiduals(),
            Calibration = reader.ReadBoolean()
                ? new Calibration(reader.ReadBoolean(), reader.ReadNumber(1e-30, 1e30), reader.ReadNumber(), reader.ReadPositive(), reader.ReadNumber(), reader.ReadPositive())
                : null,
            Origins = reader.ReadArray<ulong>(),
            Scaling = scaling = reader.ReadScaling(),
            Gaussian = reader.ReadGaussian(scaling.Size),
        };
    }
}
