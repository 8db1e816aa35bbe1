using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;
using Orleans.Configuration;
using Orleans.Placement;

namespace Microsoft.ML.Pfso;

/// <summary>Runs a silo's steps in the background, one after another, and reports on the latest.</summary>
[Reentrant]
[Immovable]
internal sealed partial class WorkerGrain(
    ILocalSiloDetails silo, IOptions<SiloMessagingOptions> messaging, ILogger<WorkerGrain> logger)
    : Grain, IWorkerGrain, IDisposable
{
    // A call waits for the shorter of these, so that it returns well before its caller gives up.
    private const double LongestWaitInSeconds = 1;
    private const double LargestShareOfTimeout = 0.25;

    // The rows are freed once the run has been silent for this many leases.
    private const int SilentLeases = 2;
    private const int NoStep = -1;

    private readonly CancellationTokenSource _stop = new();
    private readonly TimeSpan _wait = WaitWithin(messaging.Value.ResponseTimeout);
    private SiloWork? _work;
    private Readiness _readiness;
    private long _heardAt;

    private int _step = NoStep;
    private Gathering? _request;
    private Task<Outcome> _outcome = Task.FromResult(new Outcome());

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        var isAtHome = this.GetPrimaryKeyString().EndsWith(KeyEnding(silo.SiloAddress), StringComparison.Ordinal);
        var host = ServiceProvider.GetService<ShardHost>();
        if (!isAtHome || host is null)
        {
            _readiness = isAtHome ? Readiness.NotSetUp : Readiness.Elsewhere;
            return Task.CompletedTask;
        }

        _work = new SiloWork(host, host.OpenRecords(ServiceProvider));
        _heardAt = Stopwatch.GetTimestamp();

        // The timer keeps the grain from being collected, so only the run's silence frees it.
        var timer = new GrainTimerCreationOptions(_wait, _wait) { KeepAlive = true };
        this.RegisterGrainTimer(LeaveIfSilentAsync, timer);
        return Task.CompletedTask;
    }

    public static string KeyEnding(SiloAddress silo) => $"/{silo.ToParsableString()}";

    public Task<Readiness> GreetAsync()
    {
        Hear();
        return Task.FromResult(_readiness);
    }

    public async Task<StepStatus> ExchangeAsync(int step, Piece? request, int received)
    {
        Hear();
        if (_work is null || step < _step)
        {
            return new StepStatus(IsGone: true);
        }

        if (Gather(step, request, _work) is { } wanted)
        {
            return new StepStatus(Wanted: wanted);
        }

        // The grain is reentrant, so a later step may replace the field during the wait.
        var outcome = _outcome;
        await ((Task)outcome).WaitAsync(_wait).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);

        return outcome.IsCompleted ? (await outcome).StatusFrom(received) : new StepStatus();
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
        _outcome.ContinueWith(
            _ => _work?.Dispose(), CancellationToken.None, TaskContinuationOptions.None, TaskScheduler.Default);
    }

    private static TimeSpan WaitWithin(TimeSpan responseTimeout)
    {
        var seconds = Math.Min(LongestWaitInSeconds, LargestShareOfTimeout * responseTimeout.TotalSeconds);
        return TimeSpan.FromSeconds(seconds);
    }

    [LoggerMessage(LogLevel.Error, "A step of a Pfso job failed.")]
    private static partial void LogFailure(ILogger logger, Exception cause);

    private void Hear()
    {
        _heardAt = Stopwatch.GetTimestamp();
        if (_work is null)
        {
            // The next call is then placed afresh.
            DeactivateOnIdle();
        }
    }

    private Task LeaveIfSilentAsync() =>
        Stopwatch.GetElapsedTime(_heardAt) > SilentLeases * LeaseGrain.LengthFor(messaging.Value)
            ? ReleaseAsync()
            : Task.CompletedTask;

    /// <summary>Where the request's next piece must start, or null once the step has been started.</summary>
    private int? Gather(int step, Piece? piece, SiloWork work)
    {
        if (step > _step)
        {
            _step = step;
            _request = new Gathering();
        }

        if (piece is not null)
        {
            _request?.Add(piece);
        }

        if (_request?.Whole is { } whole)
        {
            var before = _outcome;
            _outcome = Task.Run(() => RunAsync(before, work, whole, _stop.Token));
            _request = null;
        }

        return _request?.Offset;
    }

    private async Task<Outcome> RunAsync(Task before, SiloWork work, byte[] request, CancellationToken stop)
    {
        try
        {
            await before;
            return new Outcome(Reply: await work.AnswerAsync(SiloRequest.Read(request), stop));
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            // The silo is stopping, or the run has ended. If it has not, it gives the step to another worker.
            return new Outcome();
        }
        catch (Exception cause)
        {
            LogFailure(logger, cause);
            return new Outcome(Failure: cause.Message);
        }
    }

    private sealed record Outcome(byte[]? Reply = null, string? Failure = null)
    {
        public StepStatus StatusFrom(int received) => Reply is null
            ? new StepStatus(IsGone: Failure is null, Failure: Failure)
            : new StepStatus(Reply: Piece.Of(Reply, received));
    }
}
