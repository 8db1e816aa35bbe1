namespace Microsoft.ML.Pfso;

/// <summary>The bytes of a sharded fit in a checkpoint, as docs/reference/format.md describes them.</summary>
internal static class ShardedFitFormat
{
    // A stored number beyond these bounds is damage.
    private const double LongestStride = 1e3;
    private const double LeastDamping = 1e-3;

    public static void Write(this PayloadWriter writer, ShardedFit fit)
    {
        writer.Write(fit.Round);
        writer.Write(fit.Shards);
        writer.Write(fit.Gain);
        writer.Write(fit.Weights);
        writer.Write(fit.Skipped);
        writer.Write(fit.Prior);
        writer.WritePacked(fit.ProximalPrior);
        writer.WriteNumbers(fit.PriorStride.Length, fit.PriorStride.LastStep);
        writer.WriteNumbers(fit.NoiseStride.Length, fit.NoiseStride.LastStep);
        writer.Write(fit.RoundsDone);
        writer.Write(fit.Settling.Damping);
        writer.Write(fit.Settling.HasStepped);
        writer.WriteArray<double>(fit.LastStep);
        writer.Write(fit.HasSettled);
        writer.Write(fit.HasTriedOutliers);
        writer.WritePacked(fit.FixedWeights?.Factor);
        if (fit.FixedWeights is not null)
        {
            writer.Write(fit.FixedWeights.Round);
        }
    }

    public static ShardedFit ReadShardedFit(this PayloadReader reader)
    {
        var round = reader.ReadRound();
        return new ShardedFit
        {
            Round = round,
            Shards = reader.ReadInteger(1, int.MaxValue),
            Gain = reader.ReadNumber(0, PayloadReader.LargestFactor),
            Weights = reader.ReadRowWeights(),
            Skipped = reader.ReadSkipped(),
            Prior = reader.ReadPrior(round.Posterior.Precision, round.Posterior.Size / round.Scaling.Size),
            ProximalPrior = reader.ReadPackedFactor(round.Posterior.Size),
            PriorStride = ReadStride(reader),
            NoiseStride = ReadStride(reader),
            RoundsDone = reader.ReadInteger(0, int.MaxValue),
            Settling = new Settling(ReadDamping(reader)) { HasStepped = reader.ReadBoolean() },
            LastStep = reader.ReadNumbers<double>(round.Posterior.Size),
            HasSettled = reader.ReadBoolean(),
            HasTriedOutliers = reader.ReadBoolean(),
            FixedWeights = reader.Version > 5 && reader.ReadPackedFactor(round.Posterior.Size) is { } factor
                ? new FixedWeights(factor, reader.ReadInteger(1, FixedWeights.MostRounds))
                : null,
        };
    }

    /// <summary>
    /// Version 1 does not store the last three arguments, which come from the job's options. It lists each used
    /// shard's rows and factor. The posterior is the factors' product, so the shards can start again from their shares
    /// of that.
    /// </summary>
    public static (ShardedFit Fit, long[] Rows) ReadVersionOneFit(
        this PayloadReader reader, Likelihood likelihood, bool learnsPrior, bool discountsWildRows)
    {
        var round = ReadVersionOneRound(reader, likelihood, discountsWildRows ? Fences.Usual : Fences.None);
        var size = round.Scaling.Size;
        var rows = reader.ReadArray<long>();
        reader.Check(rows.Length > 0 && Array.TrueForAll(rows, count => count > 0), "a shard has no rows");
        foreach (var _ in rows)
        {
            reader.ReadNumbers<double>(round.Posterior.Precision.Values.Length);
            reader.ReadNumbers<double>(size);
        }

        var count = Math.Max(rows.Aggregate((sum, next) => unchecked(sum + next)), 1);
        var fit = new ShardedFit
        {
            Round = round,
            Shards = rows.Length,
            Weights = new RowWeights(count, round.TotalWeight, round.TotalWeight * round.TotalWeight / count),
            Skipped = reader.ReadSkipped(),
            Prior = new Prior(new double[size], Width: reader.ReadPositive(), round.Posterior.Form)
            {
                UnitWidth = reader.ReadPositive(),
                IsLearnt = learnsPrior,
            },
            ProximalPrior = reader.ReadBoolean() ? reader.ReadGaussian(size).ToFactor() : null,
            RoundsDone = reader.ReadInteger(0, int.MaxValue),
            Settling = new Settling(ReadDamping(reader)) { HasStepped = true },
            LastStep = reader.ReadNumbers<double>(size),
        };
        return (fit.WithFactorsLost(), rows);
    }

    private static ShardRound ReadVersionOneRound(PayloadReader reader, Likelihood likelihood, Fences fences)
    {
        var scaling = reader.ReadScaling();
        var real = reader.ReadTuning();
        Tuning? surrogate = reader.ReadBoolean() ? reader.ReadTuning() : null;
        var posterior = reader.ReadGaussian(scaling.Size);
        var weight = reader.ReadPositive();
        var positiveWeight = reader.ReadNumber(0);
        return new ShardRound
        {
            Reading = new Reading(scaling, fences),
            Real = real,
            Surrogate = surrogate,
            Posterior = posterior,
            Labels = likelihood.LabelsOf(weight, positiveWeight),
            TotalWeight = weight,
            HasSurveyWeights = false,
        };
    }

    private static Stride ReadStride(PayloadReader reader) =>
        new(Length: reader.ReadNumber(0, LongestStride), LastStep: reader.ReadNumber());

    private static double ReadDamping(PayloadReader reader) => reader.ReadNumber(LeastDamping, 1);
}
