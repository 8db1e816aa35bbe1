using Orleans.Runtime.Placement;

namespace Microsoft.ML.Pfso;

/// <summary>Reaches one silo's worker for one run. Nothing left by another run can answer for it.</summary>
internal sealed class WorkerClient(IGrainFactory grains, SiloAddress silo)
{
    private readonly IWorkerGrain _grain =
        grains.GetGrain<IWorkerGrain>($"{Guid.NewGuid():N}{WorkerGrain.KeyEnding(silo)}");

    private readonly string _subject = $"Silo {silo}";
    private int _steps;

    public SiloAddress Silo => silo;

    public Task<Readiness> GreetAsync(CancellationToken stop) =>
        Retry.CallAsync(_subject, () => OnSiloAsync(_grain.GreetAsync), stop);

    /// <summary>Keeps the worker's rows for a while longer. One that is lost does no harm.</summary>
    public void KeepAlive() => OnSiloAsync(_grain.GreetAsync).Ignore();

    public Task ReleaseAsync() => _grain.ReleaseAsync();

    /// <summary>The reply, or null if the worker has gone.</summary>
    public async Task<byte[]?> AskAsync(byte[] request, CancellationToken stop)
    {
        var step = _steps++;
        var reply = new Gathering();
        var status = new StepStatus(Wanted: 0);
        while (!status.IsGone)
        {
            // A worker that asks for the request again has lost the step, and its next reply may differ.
            reply = status.Wanted is null ? reply : new Gathering();
            var piece = status.Wanted is { } offset ? Piece.Of(request, offset) : null;
            Task<StepStatus> ExchangeAsync() => _grain.ExchangeAsync(step, piece, reply.Offset);

            status = await Retry.CallAsync(_subject, () => OnSiloAsync(ExchangeAsync), stop).ConfigureAwait(false);
            if (status.Failure is not null)
            {
                throw new InvalidOperationException(status.Failure);
            }

            if (status.Reply is not null)
            {
                reply.Add(status.Reply);
            }

            if (reply.Whole is { } whole)
            {
                return whole;
            }
        }

        return null;
    }

    /// <summary>The hint lasts only until this method returns, since it is asynchronous.</summary>
    private async Task<T> OnSiloAsync<T>(Func<Task<T>> call)
    {
        RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        return await call().ConfigureAwait(false);
    }
}
