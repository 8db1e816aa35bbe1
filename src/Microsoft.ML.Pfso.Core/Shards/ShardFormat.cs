namespace Microsoft.ML.Pfso;

/// <summary>The bytes of shard messages, and of a sharded fit in a checkpoint.</summary>
internal static class ShardFormat
{
    public static void Write(this PayloadWriter writer, ShardSurvey survey)
    {
        writer.Write(survey.Rows);
        writer.WriteNumbers(survey.Weight, survey.PositiveWeight);
        writer.Write(survey.Scaling);
        writer.Write(survey.MeanSquare);
        writer.Write(survey.Real);
        writer.Write(survey.First);
    }

    public static ShardSurvey ReadSurvey(this PayloadReader reader) => new(
        reader.ReadCount(), reader.ReadPositive(), reader.ReadNumber(0), reader.ReadScaling(), reader.ReadNumber(), reader.ReadTuning(), reader.ReadTuning());

    public static void Write(this PayloadWriter writer, ShardRound round)
    {
        writer.Write(round.Scaling);
        writer.Write(round.Real);
        writer.Write(round.StandIn is not null);
        if (round.StandIn is { } standIn)
        {
            writer.Write(standIn);
        }

        writer.Write(round.Posterior);
        writer.WriteNumbers(round.TotalWeight, round.PositiveWeight);
    }

    public static ShardRound ReadRound(this PayloadReader reader)
    {
        var scaling = reader.ReadScaling();
        return new(scaling, reader.ReadTuning(), reader.ReadBoolean() ? reader.ReadTuning() : null, reader.ReadGaussian(scaling.Size), reader.ReadPositive(), reader.ReadNumber(0));
    }

    public static void Write(this PayloadWriter writer, ShardReply reply)
    {
        writer.Write(reply.Factor);
        foreach (var sums in new[] { reply.Noise, reply.RealNoise })
        {
            writer.WriteNumbers(sums.Weight, sums.SquaredSlopes, sums.Bends, sums.Freedom);
        }

        writer.Write(reply.Residuals);

        // Most of a histogram is empty.
        var cells = reply.HeldOut.Cells;
        ushort[] used = [.. Enumerable.Range(0, cells.Length).Where(cell => cells[cell] != 0).Select(cell => (ushort)cell)];
        writer.WriteArray<ushort>(used);
        writer.WriteArray<double>(Array.ConvertAll(used, cell => cells[cell]));
        writer.Write(reply.Discounted);
    }

    public static ShardReply ReadReply(this PayloadReader reader, Gaussian like) =>
        new(reader.ReadFactor(like), ReadNoise(reader), ReadNoise(reader), reader.ReadResiduals(), ReadHistogram(reader), reader.ReadCount());

    public static void Write(this PayloadWriter writer, ShardedFit fit)
    {
        writer.Write(fit.Round);
        writer.WriteArray<long>(fit.Rows);
        Array.ForEach(fit.Factors, writer.Write);
        writer.Write(fit.Skipped);
        writer.WriteNumbers(fit.Prior.Width, fit.Prior.UnitWidth);
        writer.Write(fit.Anchor is not null);
        if (fit.Anchor is not null)
        {
            writer.Write(fit.Anchor);
        }

        writer.Write(fit.RoundsDone);
        writer.Write(fit.Damping);
        writer.WriteArray<double>(fit.LastStep);
    }

    public static ShardedFit ReadShardedFit(this PayloadReader reader)
    {
        var round = reader.ReadRound();
        var (rows, size) = (reader.ReadArray<long>(), round.Scaling.Size);
        return new ShardedFit
        {
            Round = round,
            Rows = rows,
            Factors = Array.ConvertAll(rows, _ => reader.ReadFactor(round.Posterior)),
            Skipped = reader.ReadCount(),
            Prior = new Prior(new double[size], reader.ReadPositive(), round.Posterior is FullGaussian) { UnitWidth = reader.ReadPositive() },
            Anchor = reader.ReadBoolean() ? reader.ReadGaussian(size) : null,
            RoundsDone = reader.ReadInt32(),
            Damping = reader.ReadNumber(1e-3, 1),
            LastStep = reader.ReadNumbers<double>(size),
        };
    }

    private static NoiseSums ReadNoise(PayloadReader reader) => new(reader.ReadNumber(), reader.ReadNumber(), reader.ReadNumber(), reader.ReadNumber());

    private static ScoreHistogram ReadHistogram(PayloadReader reader)
    {
        var histogram = new ScoreHistogram();
        var used = reader.ReadArray<ushort>();
        reader.Check(used.All(cell => cell < histogram.Cells.Length), "a histogram has a cell out of range");
        foreach (var (cell, value) in used.Zip(reader.ReadNumbers<double>(used.Length)))
        {
            histogram.Cells[cell] = value;
        }

        return histogram;
    }
}
