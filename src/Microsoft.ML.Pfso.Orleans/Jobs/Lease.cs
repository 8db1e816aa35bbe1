namespace Microsoft.ML.Pfso;

/// <summary>One run's hold on a job's name, which a heartbeat renews until it is disposed of.</summary>
internal sealed class Lease : IAsyncDisposable
{
    private const string Subject = "The cluster";
    private const double LongestBeatInSeconds = 1;
    private const int LeastBeatsPerLease = 4;

    private readonly ILeaseGrain _grain;
    private readonly Guid _run;
    private readonly string _jobName;
    private readonly Timer _heartbeat;

    private Lease(ILeaseGrain grain, Guid run, string jobName, TimeSpan beat, Action onBeat)
    {
        _grain = grain;
        _run = run;
        _jobName = jobName;
        _heartbeat = new Timer(_ => Beat(onBeat), state: null, beat, beat);
    }

    /// <summary>Takes the name once any holder's lease has run out, and fails if the holder renews it.</summary>
    /// <param name="grains">The cluster.</param>
    /// <param name="jobName">The name.</param>
    /// <param name="onBeat">Called at each renewal, on any thread.</param>
    /// <param name="stop">Stops the waiting.</param>
    public static async Task<Lease> TakeAsync(
        IGrainFactory grains, string jobName, Action onBeat, CancellationToken stop)
    {
        var grain = GrainFor(grains, jobName);
        var run = Guid.NewGuid();
        long? firstRenewals = null;
        while (true)
        {
            // A claim that was granted after the caller gave up would hold the name for nothing.
            stop.ThrowIfCancellationRequested();
            var status = await Retry.CallAsync(Subject, () => grain.ClaimAsync(run), stop).ConfigureAwait(false);
            var seconds = Math.Min(LongestBeatInSeconds, status.Length.TotalSeconds / LeastBeatsPerLease);
            var beat = TimeSpan.FromSeconds(seconds);
            if (status.IsGranted)
            {
                return new Lease(grain, run, jobName, beat, onBeat);
            }

            firstRenewals ??= status.Renewals;
            if (status.Renewals != firstRenewals)
            {
                throw new InvalidOperationException(
                    $"The job '{jobName}' is running already. Wait for it to end, or use another name.");
            }

            await Task.Delay(beat, stop).ConfigureAwait(false);
        }
    }

    /// <summary>Makes sure that the name is still this run's, before the run changes what is stored under it.</summary>
    public async Task ConfirmAsync(CancellationToken stop)
    {
        var status = await Retry.CallAsync(Subject, () => _grain.ClaimAsync(_run), stop).ConfigureAwait(false);
        if (!status.IsGranted)
        {
            throw new InvalidOperationException(
                $"Another run took over the job '{_jobName}' while the cluster could not hear from this one.");
        }
    }

    /// <summary>Stops the heartbeat and frees the name. If this fails, the lease runs out by itself.</summary>
    public async ValueTask DisposeAsync()
    {
        await _heartbeat.DisposeAsync().ConfigureAwait(false);
        await _grain.ReleaseAsync(_run).ConfigureAwait(false);
    }

    private static ILeaseGrain GrainFor(IGrainFactory grains, string jobName)
    {
        try
        {
            return grains.GetGrain<ILeaseGrain>(jobName);
        }
        catch (ArgumentException cause)
        {
            // No silo has this assembly.
            throw new InvalidOperationException(Crew.NoSilo, cause);
        }
    }

    private void Beat(Action onBeat)
    {
        // A call can throw at once, as when the client has stopped, and a timer's exception would end the process.
        Task.Run(() => _grain.ClaimAsync(_run)).Ignore();
        onBeat();
    }
}
