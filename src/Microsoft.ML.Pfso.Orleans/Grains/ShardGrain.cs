using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;
using Orleans.Configuration;

namespace Microsoft.ML.Pfso;

/// <summary>One shard of one run of a job. Every call returns well within the response time-out, and may be repeated.</summary>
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

/// <summary>With neither a reply nor a failure, the step is running, or else unknown because the grain has moved.</summary>
[GenerateSerializer]
[Immutable]
[Alias("Pfso.ShardStatus")]
internal sealed record ShardStatus(bool IsKnown, byte[]? Reply = null, string? Failure = null);

[Reentrant]
internal sealed partial class ShardGrain(ShardHost host, IOptions<SiloMessagingOptions> messaging, ILogger<ShardGrain> logger) : Grain, IShardGrain, IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly ShardWorker _worker = new(host);
    private readonly TimeSpan _wait = TimeSpan.FromSeconds(Math.Min(1, messaging.Value.ResponseTimeout.TotalSeconds / 4));
    private Task<ShardStatus> _work = Task.FromResult(new ShardStatus(IsKnown: false));
    private int _step = -1;

    public async Task<ShardStatus> PollAsync(int step, byte[]? request)
    {
        if (step > _step && request is not null)
        {
            (_step, _work) = (step, RunAsync(_work, request, _stop.Token));
        }

        var work = _work;
        if (step != _step)
        {
            return new ShardStatus(IsKnown: false);
        }

        await ((Task)work).WaitAsync(_wait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        return work.IsCompleted ? await work : new ShardStatus(IsKnown: true);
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
        _work.ContinueWith(_ => _worker.Dispose(), CancellationToken.None, TaskContinuationOptions.None, TaskScheduler.Default);
    }

    private async Task<ShardStatus> RunAsync(Task before, byte[] request, CancellationToken stop)
    {
        try
        {
            await before;
            return new ShardStatus(IsKnown: true, Reply: await host.RunAsync(() => _worker.Answer(request, stop), stop));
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
