using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Runs a job's rounds from the caller's process, with a checkpoint after each.</summary>
internal sealed class ClusterJob(
    IGrainFactory grains,
    string name,
    string[] shards,
    JobSpec job,
    TrainingSettings settings,
    CancellationToken cancellation)
{
    private readonly ShardClient _client = new(grains, shards, cancellation);
    private readonly CheckpointClient _checkpoints = new(grains, name, cancellation);

    public async Task<(PosteriorState State, TrainingSummary Summary, DataViewSchema Schema)> RunAsync()
    {
        try
        {
            var checkpoint = await ResumeAsync().ConfigureAwait(false);
            checkpoint ??= await SurveyAsync().ConfigureAwait(false);
            while (true)
            {
                var replies = await RefitAsync(checkpoint).ConfigureAwait(false);
                var fit = checkpoint.Fit.Advance(replies, settings);
                checkpoint = checkpoint with { Fit = fit };

                // A finished job leaves no checkpoint, so that its name can be used for new data.
                await _checkpoints.WriteAsync(fit.IsDone ? null : checkpoint).ConfigureAwait(false);
                settings.Report(TrainingStage.Tuning, fit.RoundsDone, null);
                if (fit.IsDone)
                {
                    var (state, summary) = fit.Conclude(replies, settings);
                    settings.Report(TrainingStage.Filtering, state.RowsSeen, state.RowsSeen);
                    var schema = SchemaBytes.Read(new MemoryStream(checkpoint.Schema));
                    return (state, summary, schema);
                }
            }
        }
        finally
        {
            await _client.ReleaseAsync().ConfigureAwait(false);
        }
    }

    /// <summary>The checkpoint that an earlier run of this job left, if there is one.</summary>
    private async Task<Checkpoint?> ResumeAsync()
    {
        var checkpoint = await _checkpoints.ReadAsync().ConfigureAwait(false);
        if (checkpoint is null)
        {
            return null;
        }

        // An MLContext with no seed draws a new one each time, and the job keeps its first.
        var jobWithFirstSeed = job with { Seed = checkpoint.Job.Seed };
        if (checkpoint.Job != jobWithFirstSeed || !checkpoint.Shards.SequenceEqual(shards))
        {
            throw new InvalidOperationException(
                $"The job '{name}' has a checkpoint from a run with other shards or options. "
                + "Resume it with the same ones, or use a new job name.");
        }

        return checkpoint;
    }

    /// <summary>Has every shard read its rows, and starts the fit from what they found.</summary>
    private async Task<Checkpoint> SurveyAsync()
    {
        ShardRequest RequestFor(int i, int shardsPerSilo) =>
            new(job, shards[i], shardsPerSilo, WantsSchema: i == 0, Refit: null);

        settings.Report(TrainingStage.Reading, 0, null);
        int[] everyShard = [.. Enumerable.Range(0, shards.Length)];
        var replies = await _client.AskAsync(everyShard, RequestFor).ConfigureAwait(false);
        var descriptions = Array.ConvertAll(replies, ShardDescription.Read);
        CheckSameFeatures(descriptions);
        return Start(descriptions);
    }

    private void CheckSameFeatures(ShardDescription[] descriptions)
    {
        var first = descriptions[0];
        for (var i = 1; i < descriptions.Length; i++)
        {
            var other = descriptions[i];
            if (other.Width != first.Width || other.SlotNamesHash != first.SlotNamesHash)
            {
                throw new InvalidOperationException(
                    Invariant($"Shard '{shards[i]}' has {other.Width:N0} features ")
                    + Invariant($"that are not the {first.Width:N0} of shard '{shards[0]}'. ")
                    + "Featurise all shards with one fitted transformer.");
            }
        }
    }

    private Checkpoint Start(ShardDescription[] descriptions)
    {
        var used = new List<int>();
        var surveys = new List<RowSurvey>();
        for (var i = 0; i < descriptions.Length; i++)
        {
            if (descriptions[i].Survey is { } survey)
            {
                used.Add(i);
                surveys.Add(survey);
            }
        }

        var skipped = descriptions.Sum(shard => shard.Skipped);
        if (used.Count == 0)
        {
            throw new InvalidOperationException(
                Invariant($"No shard has a usable row; {skipped:N0} were skipped ")
                + "for a NaN or infinite value or a negative weight.");
        }

        var fit = ShardedFit.Start([.. surveys], skipped, settings);
        return new Checkpoint(job, shards, [.. used], descriptions[0].Schema, fit);
    }

    /// <summary>One round: each shard that has rows refits its factor.</summary>
    private async Task<ShardReply[]> RefitAsync(Checkpoint checkpoint)
    {
        var fit = checkpoint.Fit;

        ShardRequest RequestFor(int i, int shardsPerSilo)
        {
            var shard = shards[checkpoint.Used[i]];
            var refit = (fit.Round, fit.Factors[i], fit.Rows[i]);
            return new ShardRequest(checkpoint.Job, shard, shardsPerSilo, WantsSchema: false, refit);
        }

        ShardReply ReadReply(byte[] bytes) =>
            Payload.Read(bytes, ShardRequest.ReplyTag, "shard reply", reader => reader.ReadReply(fit.Round.Posterior));

        var replies = await _client.AskAsync(checkpoint.Used, RequestFor).ConfigureAwait(false);
        return Array.ConvertAll(replies, ReadReply);
    }
}
