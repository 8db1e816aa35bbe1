using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Runs a job's rounds from the caller's process, with a checkpoint after each but the last.</summary>
internal sealed class ClusterJob(
    JobRun run,
    string[] shards,
    JobSpec job,
    TrainingSettings asked,
    Func<DataViewSchema, MonotoneSlots> monotoneSlotsIn)
{
    public const string WayToStartAgain = "To start again, call DiscardPfsoJobAsync, or use a new job name.";

    public async Task<(PosteriorState State, TrainingSummary Summary, DataViewSchema Schema)> RunAsync()
    {
        var resumed = await ResumeAsync().ConfigureAwait(false);
        var checkpoint = resumed ?? await SurveyAsync().ConfigureAwait(false);

        // A job that fails in its first round leaves no checkpoint to stand in the way of the next.
        await run.WriteCheckpointAsync(resumed).ConfigureAwait(false);
        var (schema, settings) = Read(checkpoint.Schema);
        while (true)
        {
            if (await RefitAsync(checkpoint).ConfigureAwait(false) is not { } reply)
            {
                checkpoint = checkpoint with { Fit = checkpoint.Fit.WithFactorsLost() };
                continue;
            }

            var fit = checkpoint.Fit.Advance(reply, settings);
            checkpoint = checkpoint with { Fit = fit };
            if (!fit.IsDone)
            {
                await run.WriteCheckpointAsync(checkpoint).ConfigureAwait(false);
            }

            settings.Report(TrainingStage.Tuning, fit.RoundsDone, null);
            if (fit.IsDone)
            {
                var (state, summary) = fit.Conclude(reply, settings);
                settings.Report(TrainingStage.Filtering, state.RowsSeen, state.RowsSeen);
                return (state, summary, schema);
            }
        }
    }

    /// <summary>The shards' columns, and the settings with any classes and constrained slots that those have.</summary>
    private (DataViewSchema Schema, TrainingSettings Settings) Read(byte[] bytes)
    {
        var schema = SchemaBytes.Read(new MemoryStream(bytes));
        var likelihood = job.Columns.LikelihoodIn(schema);
        return (schema, asked with { Likelihood = likelihood, MonotoneSlots = monotoneSlotsIn(schema) });
    }

    /// <summary>The checkpoint that an earlier run of this job left, if there is one.</summary>
    private async Task<Checkpoint?> ResumeAsync()
    {
        var checkpoint = await run.ReadCheckpointAsync().ConfigureAwait(false);
        if (checkpoint is null)
        {
            return null;
        }

        // An MLContext with no seed draws a new one each time, and the job keeps its first.
        var jobWithFirstSeed = job with { Seed = checkpoint.Job.Seed };
        if (checkpoint.Job != jobWithFirstSeed || !checkpoint.Shards.Select(shard => shard.Name).SequenceEqual(shards))
        {
            throw new InvalidOperationException(
                $"The job '{run.Name}' has a checkpoint from a run with other shards or options. "
                + $"Resume it with the same ones. {WayToStartAgain}");
        }

        return checkpoint;
    }

    /// <summary>Has every shard read its rows, and starts the fit from what they found.</summary>
    private async Task<Checkpoint> SurveyAsync()
    {
        asked.Report(TrainingStage.Reading, 0, null);
        ShardEntry[] uncounted = [.. shards.Select((name, position) => new ShardEntry(position, name, Rows: 0))];
        var answers = new List<SurveyAnswer>();
        await run.AskAsync(job, uncounted, refit: null, bytes => answers.Add(SurveyAnswer.Read(bytes)))
            .ConfigureAwait(false);

        var all = SurveyAnswer.Pool(answers);
        if (all.Survey is null)
        {
            var causes = all.Skipped.Total > 0 ? $": {SkipCauses.Describe(all.Skipped, asked)}" : ".";
            throw new InvalidOperationException(
                Invariant($"No shard has a usable row; {all.Skipped.Total:N0} were skipped{causes}"));
        }

        var (_, settings) = Read(all.Schema);
        var fit = ShardedFit.Start(all.Survey, all.Shards.Count(shard => shard.Rows > 0), all.Skipped, settings);
        return new Checkpoint(job, all.Shards, all.Schema, fit);
    }

    /// <summary>One round: the sum of the shards' replies, or null if any has lost its last factor.</summary>
    private async Task<ShardReply?> RefitAsync(Checkpoint checkpoint)
    {
        var fit = checkpoint.Fit;
        var order = new RefitOrder(checkpoint.NextRound, fit.Round, fit.NextCarry());
        var sum = RefitAnswer.None;
        void Add(byte[] bytes) => sum += RefitAnswer.Read(bytes, fit.Round.Posterior.Size);

        await run.AskAsync(checkpoint.Job, checkpoint.Shards, order, Add).ConfigureAwait(false);
        return sum.HasLostFactor ? null : sum.Reply;
    }
}
