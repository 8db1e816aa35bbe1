namespace Microsoft.ML.Pfso;

/// <summary>Runs a job's rounds from the caller's process, with a checkpoint after each.</summary>
internal sealed class ClusterJob(IGrainFactory grains, string name, string[] shards, JobSpec job, TrainingSettings settings, CancellationToken cancellation)
{
    private readonly ShardClient _client = new(grains, shards, cancellation);
    private readonly ICheckpointGrain _checkpoints = grains.GetGrain<ICheckpointGrain>(name);

    public async Task<(PosteriorState State, TrainingSummary Summary, DataViewSchema Schema)> RunAsync()
    {
        try
        {
            var checkpoint = await ResumeAsync().ConfigureAwait(false) ?? await SurveyAsync().ConfigureAwait(false);
            while (true)
            {
                var replies = await RefitAsync(checkpoint).ConfigureAwait(false);
                var fit = checkpoint.Fit.Advance(replies, settings);
                checkpoint = checkpoint with { Fit = fit };

                // A finished job leaves no checkpoint, so that its name can be used for new data.
                await SaveAsync(fit.IsDone ? null : checkpoint.ToBytes()).ConfigureAwait(false);
                settings.Report(TrainingStage.Tuning, fit.RoundsDone, null);
                if (fit.IsDone)
                {
                    var (state, summary) = fit.Conclude(replies, settings);
                    settings.Report(TrainingStage.Filtering, state.RowsSeen, state.RowsSeen);
                    return (state, summary, SchemaBytes.Read(new MemoryStream(checkpoint.Schema)));
                }
            }
        }
        finally
        {
            await _client.ReleaseAsync().ConfigureAwait(false);
        }
    }

    private async Task<Checkpoint?> ResumeAsync()
    {
        if (await ShardClient.RetryAsync("The checkpoint store", _checkpoints.ReadAsync, cancellation).ConfigureAwait(false) is not { } bytes)
        {
            return null;
        }

        // An MLContext with no seed draws a new one each time, and the job keeps its first.
        var checkpoint = Checkpoint.Read(bytes);
        return checkpoint.Job == job with { Seed = checkpoint.Job.Seed } && checkpoint.Shards.SequenceEqual(shards) ? checkpoint : throw new InvalidOperationException(
            $"The job '{name}' has a checkpoint from a run with other shards or options. Resume it with the same ones, or use a new job name.");
    }

    private async Task<Checkpoint> SurveyAsync()
    {
        settings.Report(TrainingStage.Reading, 0, null);
        var replies = await _client.AskAsync([.. Enumerable.Range(0, shards.Length)], (i, perSilo) => new ShardRequest(job, shards[i], perSilo, WantsSchema: i == 0, null)).ConfigureAwait(false);
        var all = Array.ConvertAll(replies, ShardDescription.Read);
        var odd = Array.FindIndex(all, shard => shard.Width != all[0].Width || shard.SlotNamesHash != all[0].SlotNamesHash);
        if (odd >= 0)
        {
            throw new InvalidOperationException(FormattableString.Invariant(
                $"Shard '{shards[odd]}' has {all[odd].Width:N0} features that are not the {all[0].Width:N0} of shard '{shards[0]}'. Featurise all shards with one fitted transformer."));
        }

        int[] used = [.. Enumerable.Range(0, all.Length).Where(i => all[i].Survey is not null)];
        var skipped = all.Sum(shard => shard.Skipped);
        return used.Length > 0
            ? new Checkpoint(job, shards, used, all[0].Schema, ShardedFit.Start([.. all.Select(shard => shard.Survey).OfType<ShardSurvey>()], skipped, settings))
            : throw new InvalidOperationException(FormattableString.Invariant($"No shard has a usable row; {skipped:N0} were skipped for a NaN or infinite value or a negative weight."));
    }

    private async Task<ShardReply[]> RefitAsync(Checkpoint checkpoint)
    {
        var fit = checkpoint.Fit;
        var replies = await _client.AskAsync(checkpoint.Used, (i, perSilo) =>
            new ShardRequest(checkpoint.Job, shards[checkpoint.Used[i]], perSilo, WantsSchema: false, (fit.Round, fit.Factors[i], fit.Rows[i]))).ConfigureAwait(false);
        return Array.ConvertAll(replies, bytes => Payload.Read(bytes, ShardRequest.ReplyTag, "shard reply", reader => reader.ReadReply(fit.Round.Posterior)));
    }

    private Task<bool> SaveAsync(byte[]? checkpoint) => ShardClient.RetryAsync("The checkpoint store", async () =>
    {
        await _checkpoints.WriteAsync(checkpoint).ConfigureAwait(false);
        return true;
    }, cancellation);
}
