namespace Microsoft.ML.Pfso;

/// <summary>The bytes of the messages between a job and its shards.</summary>
internal static class ShardFormat
{
    public static void Write(this PayloadWriter writer, RowSurvey survey)
    {
        writer.Write(survey.Weights);
        writer.Write(survey.Scaling);
        writer.Write(survey.Labels);
        writer.Write(survey.MeanSquare);
        writer.WriteArray<Category>(survey.Categories);
        writer.Write(survey.Exposure);
    }

    public static RowSurvey ReadSurvey(this PayloadReader reader) => new(
        Weights: reader.ReadRowWeights(),
        Scaling: reader.ReadScaling(),
        Labels: reader.ReadLabels(),
        MeanSquare: reader.ReadNumber())
    {
        Categories = reader.ReadCategories(Row.MostFeatures),
        Exposure = reader.ReadExposure(),
    };

    public static void Write(this PayloadWriter writer, RowWeights weights)
    {
        writer.Write(weights.Count);
        writer.WriteNumbers(weights.Sum, weights.SumOfSquares);
    }

    public static RowWeights ReadRowWeights(this PayloadReader reader) =>
        new(Count: reader.ReadCount(), Sum: reader.ReadPositive(), SumOfSquares: reader.ReadPositive());

    public static void Write(this PayloadWriter writer, SkippedRows skipped)
    {
        writer.Write(skipped.MissingLabels);
        writer.Write(skipped.LabelsOutOfRange);
        writer.Write(skipped.Weights);
        writer.Write(skipped.Features);
        writer.Write(skipped.Unrecorded);
        writer.Write(skipped.Exposures);
    }

    /// <summary>Versions 1 and 2 have only the total.</summary>
    public static SkippedRows ReadSkipped(this PayloadReader reader) => reader.Version < 3
        ? new SkippedRows(Unrecorded: reader.ReadCount())
        : new SkippedRows(
            MissingLabels: reader.ReadCount(),
            LabelsOutOfRange: reader.ReadCount(),
            Weights: reader.ReadCount(),
            Features: reader.ReadCount(),
            Unrecorded: reader.ReadCount(),
            Exposures: reader.Version < 4 ? 0 : reader.ReadCount());

    public static void Write(this PayloadWriter writer, ShardRound round)
    {
        writer.Write((byte)round.Kind);
        writer.Write(round.Reading);
        writer.Write(round.Real);
        writer.Write(round.Surrogate is not null);
        if (round.Surrogate is { } surrogate)
        {
            writer.Write(surrogate);
        }

        writer.Write(round.Posterior, isPacked: true);
        writer.Write(round.Labels);
        writer.Write(round.TotalWeight);
        writer.Write(round.HasSurveyWeights);
        writer.Write(round.Exposure);
    }

    public static ShardRound ReadRound(this PayloadReader reader)
    {
        var kind = (Stage)reader.ReadByte();
        reader.Check(kind < Stage.Done, "its round is of an unknown kind");
        var reading = ReadReading(reader);
        return new ShardRound
        {
            Kind = kind,
            Reading = reading,
            Real = reader.ReadTuning(),
            Surrogate = reader.ReadBoolean() ? reader.ReadTuning() : null,
            Posterior = reader.ReadGaussian(reading.Scaling.Size, scores: null, isPacked: true),
            Labels = reader.ReadLabels(),
            TotalWeight = reader.ReadPositive(),
            HasSurveyWeights = reader.ReadBoolean(),
            Exposure = reader.ReadExposure(),
        };
    }

    public static void Write(this PayloadWriter writer, ShardReply reply)
    {
        writer.WritePacked(reply.Factor);
        writer.Write(reply.Sums.Noise);
        writer.Write(reply.Sums.Residuals);
        writer.WriteMeat(reply.Sums.Meat);
        writer.Write(reply.Sums.Dispersion);
        writer.Write(reply.Sums.Groups?.Scores ?? 1);
        writer.Write(reply.Sums.Groups);
        writer.Write(reply.Sums.Sample);
        writer.Write(reply.RealNoise);
        writer.Write(reply.Discounted);
        writer.Write(reply.Review is not null);
        if (reply.Review is not null)
        {
            ReviewFormat.Write(writer, reply.Review);
        }
    }

    public static ShardReply ReadReply(this PayloadReader reader, int size) => new(
        Factor: reader.ReadPackedFactor(size)!,
        Sums: new RowSums(
            ReadNoise(reader), reader.ReadResiduals(), reader.ReadMeat(size, isPacked: true), reader.ReadDispersion())
        {
            Groups = reader.ReadGroupSums(size, scores: reader.ReadInteger(1, size)),
            Sample = reader.ReadResidualSample(size),
        },
        RealNoise: ReadNoise(reader),
        Discounted: reader.ReadCount(),
        Review: reader.ReadBoolean() ? ReviewFormat.Read(reader, size - 1) : null);

    public static void Write(this PayloadWriter writer, Carry carry)
    {
        writer.Write(carry.Gain);
        writer.WritePacked(carry.PerRow);
        writer.Write(carry.Damping);
    }

    public static Carry ReadCarry(this PayloadReader reader, int size) =>
        new(Gain: reader.ReadNumber(0), PerRow: reader.ReadPackedFactor(size), Damping: reader.ReadPositive());

    private static void Write(this PayloadWriter writer, Reading reading)
    {
        writer.Write(reading.Scaling);
        writer.WriteNumbers(reading.WeightScale, reading.Fences.Distance);
        var moved = reading.Fences.Moved.OrderBy(fence => fence.Key).ToArray();
        writer.WriteArray<int>(Array.ConvertAll(moved, fence => fence.Key));
        writer.WriteArray<float>(Array.ConvertAll(moved, fence => fence.Value.Low));
        writer.WriteArray<float>(Array.ConvertAll(moved, fence => fence.Value.High));
    }

    private static Reading ReadReading(PayloadReader reader)
    {
        var scaling = reader.ReadScaling();
        var weightScale = reader.ReadPositive();
        var distance = (float)reader.ReadNumber(1, Fences.LargestValue);
        var columns = reader.ReadArray<int>();
        var lows = reader.ReadNumbers<float>(columns.Length);
        var highs = reader.ReadNumbers<float>(columns.Length);
        var moved = new Dictionary<int, Extent>();
        for (var k = 0; k < columns.Length; k++)
        {
            moved[columns[k]] = new Extent(lows[k], highs[k]);
        }

        return new Reading(scaling, new Fences(moved, distance), weightScale);
    }

    private static void Write(this PayloadWriter writer, NoiseSums sums) =>
        writer.WriteNumbers(sums.Weight, sums.SquaredSlopes, sums.Curvatures, sums.Freedom);

    private static NoiseSums ReadNoise(PayloadReader reader) => new(
        Weight: reader.ReadNumber(),
        SquaredSlopes: reader.ReadNumber(),
        Curvatures: reader.ReadNumber(),
        Freedom: reader.ReadNumber());
}
