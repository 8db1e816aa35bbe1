namespace Microsoft.ML.Pfso;

/// <summary>The bytes of a sharded fit in a checkpoint, as docs/format.md describes them.</summary>
internal static class ShardedFitFormat
{
    // A stored number beyond these bounds is damage.
    private const double LongestStride = 1e3;
    private const double LeastDamping = 1e-3;

    public static void Write(this PayloadWriter writer, ShardedFit fit)
    {
        writer.Write(fit.Round);
        writer.WriteArray<long>(fit.Rows);
        foreach (var factor in fit.Factors)
        {
            writer.Write(factor);
        }

        writer.Write(fit.Weights);
        writer.Write(fit.Skipped);
        writer.Write(fit.Prior);
        writer.Write(fit.Anchor is not null);
        if (fit.Anchor is not null)
        {
            writer.Write(fit.Anchor);
        }

        writer.WriteNumbers(fit.PriorStride.Length, fit.PriorStride.LastStep);
        writer.WriteNumbers(fit.NoiseStride.Length, fit.NoiseStride.LastStep);
        writer.Write(fit.RoundsDone);
        writer.Write(fit.Settling.Damping);
        writer.Write(fit.Settling.HasStepped);
        writer.WriteArray<double>(fit.LastStep);
        writer.Write(fit.HasSettled);
        writer.Write(fit.HasTriedWildRows);
    }

    /// <summary>Reads a fit of any version. Version 1 leaves to the job's options what the last three say.</summary>
    public static ShardedFit ReadShardedFit(
        this PayloadReader reader, bool isBinary, bool learnsPrior, bool discountsWildRows)
    {
        if (reader.Version == 1)
        {
            return ReadVersionOne(reader, isBinary, learnsPrior, discountsWildRows ? Fences.Usual : Fences.None);
        }

        var round = reader.ReadRound();
        var rows = ReadRows(reader);
        return new ShardedFit
        {
            Round = round,
            Rows = rows,
            Factors = ReadFactors(reader, rows.Length, round.Posterior),
            Weights = reader.ReadRowWeights(),
            Skipped = reader.ReadCount(),
            Prior = reader.ReadPrior(round.Posterior),
            Anchor = reader.ReadBoolean() ? reader.ReadFactor(round.Posterior) : null,
            PriorStride = ReadStride(reader),
            NoiseStride = ReadStride(reader),
            RoundsDone = reader.ReadInteger(0, int.MaxValue),
            Settling = new Settling(ReadDamping(reader)) { HasStepped = reader.ReadBoolean() },
            LastStep = reader.ReadNumbers<double>(round.Scaling.Size),
            HasSettled = reader.ReadBoolean(),
            HasTriedWildRows = reader.ReadBoolean(),
        };
    }

    private static ShardedFit ReadVersionOne(PayloadReader reader, bool isBinary, bool learnsPrior, Fences fences)
    {
        var round = ReadVersionOneRound(reader, isBinary, fences);
        var size = round.Scaling.Size;
        var rows = ReadRows(reader);
        var count = Math.Max(rows.Sum(), 1);
        return new ShardedFit
        {
            Round = round,
            Rows = rows,
            Factors = ReadFactors(reader, rows.Length, round.Posterior),
            Weights = new RowWeights(count, round.TotalWeight, round.TotalWeight * round.TotalWeight / count),
            Skipped = reader.ReadCount(),
            Prior = new Prior(new double[size], Width: reader.ReadPositive(), round.Posterior is FullGaussian)
            {
                UnitWidth = reader.ReadPositive(),
                IsLearnt = learnsPrior,
            },
            Anchor = reader.ReadBoolean() ? reader.ReadGaussian(size).ToFactor() : null,
            RoundsDone = reader.ReadInteger(0, int.MaxValue),
            Settling = new Settling(ReadDamping(reader)) { HasStepped = true },
            LastStep = reader.ReadNumbers<double>(size),
        };
    }

    private static ShardRound ReadVersionOneRound(PayloadReader reader, bool isBinary, Fences fences)
    {
        var scaling = reader.ReadScaling();
        var real = reader.ReadTuning();
        Tuning? standIn = reader.ReadBoolean() ? reader.ReadTuning() : null;
        var posterior = reader.ReadGaussian(scaling.Size);
        var weight = reader.ReadPositive();
        var positiveWeight = reader.ReadNumber(0);
        return new ShardRound
        {
            Reading = new Reading(scaling, fences),
            Real = real,
            StandIn = standIn,
            Posterior = posterior,
            Labels = isBinary ? LabelSummary.OfClasses(weight - positiveWeight, positiveWeight) : LabelSummary.Empty,
            TotalWeight = weight,
            HasSurveyWeights = false,
        };
    }

    private static Factor[] ReadFactors(PayloadReader reader, int count, Gaussian like)
    {
        var factors = new Factor[count];
        for (var shard = 0; shard < count; shard++)
        {
            factors[shard] = reader.ReadFactor(like);
        }

        return factors;
    }

    private static long[] ReadRows(PayloadReader reader)
    {
        var rows = reader.ReadArray<long>();
        reader.Check(Array.TrueForAll(rows, count => count >= 0), "a shard's number of rows is negative");
        return rows;
    }

    private static Stride ReadStride(PayloadReader reader) =>
        new(Length: reader.ReadNumber(0, LongestStride), LastStep: reader.ReadNumber());

    private static double ReadDamping(PayloadReader reader) => reader.ReadNumber(LeastDamping, 1);
}
