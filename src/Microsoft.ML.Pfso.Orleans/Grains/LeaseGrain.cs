using System.Diagnostics;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Microsoft.ML.Pfso;

/// <summary>Lets one run at a time use the job name that is its key.</summary>
[Alias("Pfso.Lease")]
internal interface ILeaseGrain : IGrainWithStringKey
{
    /// <summary>Takes or renews the lease, unless another run has renewed it lately.</summary>
    [Alias("Claim")]
    Task<LeaseStatus> ClaimAsync(Guid run);

    [Alias("Release")]
    Task ReleaseAsync(Guid run);
}

/// <summary>The answer to a claim.</summary>
/// <param name="IsGranted">Whether the run that asked holds the lease.</param>
/// <param name="Renewals">A count that rises for as long as the holder lives.</param>
/// <param name="Length">How long the lease lasts unless it is renewed.</param>
[GenerateSerializer]
[Immutable]
[Alias("Pfso.LeaseStatus")]
internal sealed record LeaseStatus(bool IsGranted, long Renewals, TimeSpan Length);

/// <summary>It stores nothing, so any silo can host it. If it moves, the holder's next renewal restores it.</summary>
internal sealed class LeaseGrain(IOptions<SiloMessagingOptions> messaging) : Grain, ILeaseGrain
{
    private const double LongestInSeconds = 30;

    private readonly TimeSpan _length = LengthFor(messaging.Value);
    private Guid? _holder;
    private long _renewedAt;
    private long _renewals;

    // A renewal may arrive after its run's release.
    private Guid? _released;

    /// <summary>A caller counts as dead when a call would have, and never later than by Orleans's default.</summary>
    public static TimeSpan LengthFor(MessagingOptions options) =>
        TimeSpan.FromSeconds(Math.Min(options.ResponseTimeout.TotalSeconds, LongestInSeconds));

    public Task<LeaseStatus> ClaimAsync(Guid run)
    {
        var isFree = _holder is null || Stopwatch.GetElapsedTime(_renewedAt) > _length;
        var isGranted = run != _released && (isFree || run == _holder);
        if (isGranted)
        {
            _holder = run;
            _renewedAt = Stopwatch.GetTimestamp();
            _renewals++;
        }

        return Task.FromResult(new LeaseStatus(isGranted, _renewals, _length));
    }

    public Task ReleaseAsync(Guid run)
    {
        if (run == _holder)
        {
            _holder = null;
            _released = run;
        }

        return Task.CompletedTask;
    }
}
