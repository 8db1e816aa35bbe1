using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;
using Orleans.Configuration;

namespace Microsoft.ML.Pfso;

/// <summary>
/// One shard of one run of a job. Every call returns well within the response time-out, and may be repeated.
/// </summary>
[Alias("Pfso.Shard")]
internal interface IShardGrain : IGrainWithGuidKey
{
    /// <summary>Starts a step unless it has been started, and waits a little for its outcome.</summary>
    /// <param name="step">The step's number.</param>
    /// <param name="request">What to do, or null to ask about a step that was sent before.</param>
    [Alias("Poll")]
    Task<ShardStatus> PollAsync(int step, byte[]? request);

    /// <summary>Stops any work, and frees the rows.</summary>
    [Alias("Release")]
    Task ReleaseAsync();
}

/// <summary>
/// With neither a reply nor a failure, the step is running, or else unknown because the grain has moved.
/// </summary>
[GenerateSerializer]
[Immutable]
[Alias("Pfso.ShardStatus")]
internal sealed record ShardStatus(bool IsKnown, byte[]? Reply = null, string? Failure = null);

/// <summary>Runs a shard's steps in the background, one after another, and reports on the latest.</summary>
[Reentrant]
internal sealed partial class ShardGrain(
    ShardHost host,
    IOptions<SiloMessagingOptions> messaging,
    ILogger<ShardGrain> logger)
    : Grain, IShardGrain, IDisposable
{
    // A poll waits for the shorter of these, so that it returns well before its caller gives up.
    private const double LongestWaitInSeconds = 1;
    private const double LargestShareOfTimeout = 0.25;

    private const int NoStep = -1;

    private readonly CancellationTokenSource _stop = new();
    private readonly ShardWorker _worker = new(host);
    private readonly TimeSpan _wait = WaitWithin(messaging.Value.ResponseTimeout);
    private Task<ShardStatus> _work = Task.FromResult(new ShardStatus(IsKnown: false));
    private int _step = NoStep;

    public async Task<ShardStatus> PollAsync(int step, byte[]? request)
    {
        if (step > _step && request is not null)
        {
            _work = RunAsync(_work, request, _stop.Token);
            _step = step;
        }

        if (step != _step)
        {
            return new ShardStatus(IsKnown: false);
        }

        // The grain is reentrant, so a later step may replace the field during the wait.
        var work = _work;
        var doneOrTimedOut = ((Task)work).WaitAsync(_wait);
        await doneOrTimedOut.ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        if (!work.IsCompleted)
        {
            return new ShardStatus(IsKnown: true);
        }

        return await work;
    }

    public Task ReleaseAsync()
    {
        DeactivateOnIdle();
        return _stop.CancelAsync();
    }

    /// <summary>The rows are freed only once the work on them has stopped.</summary>
    public void Dispose()
    {
        _stop.Cancel();
        _work.ContinueWith(
            _ => _worker.Dispose(), CancellationToken.None, TaskContinuationOptions.None, TaskScheduler.Default);
    }

    private static TimeSpan WaitWithin(TimeSpan responseTimeout)
    {
        var seconds = Math.Min(LongestWaitInSeconds, LargestShareOfTimeout * responseTimeout.TotalSeconds);
        return TimeSpan.FromSeconds(seconds);
    }

    private async Task<ShardStatus> RunAsync(Task before, byte[] request, CancellationToken stop)
    {
        try
        {
            await before;
            var reply = await host.RunAsync(() => _worker.Answer(request, stop), stop);
            return new ShardStatus(IsKnown: true, Reply: reply);
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            // The silo is stopping, or the job has ended. If it has not, it sends the step again.
            return new ShardStatus(IsKnown: false);
        }
        catch (Exception cause)
        {
            LogFailure(logger, cause);
            return new ShardStatus(IsKnown: true, Failure: $"{cause.GetType().Name}: {cause.Message}");
        }
    }

    [LoggerMessage(LogLevel.Error, "A shard of a Pfso job failed.")]
    private static partial void LogFailure(ILogger logger, Exception cause);
}
