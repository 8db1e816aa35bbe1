using System.Diagnostics;

namespace Microsoft.ML.Pfso;

/// <summary>Repeats a call while the cluster, and not the call itself, is at fault.</summary>
internal static class Retry
{
    // Longer than Orleans takes by default to declare a silo dead.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    /// <param name="subject">What is called, as the start of a sentence.</param>
    /// <param name="call">A call that is safe to repeat.</param>
    /// <param name="cancellation">Stops the waiting.</param>
    public static async Task<T> CallAsync<T>(string subject, Func<Task<T>> call, CancellationToken cancellation)
    {
        var started = Stopwatch.GetTimestamp();
        while (true)
        {
            try
            {
                return await call().WaitAsync(cancellation).ConfigureAwait(false);
            }
            catch (Exception cause) when (IsClusterAtFault(cause, cancellation))
            {
                if (Stopwatch.GetElapsedTime(started) > Patience)
                {
                    throw new InvalidOperationException(
                        $"{subject} could not be reached for three minutes: {cause.Message} "
                        + "An unfinished job resumes when it is run again.",
                        cause);
                }
            }

            await Task.Delay(Pause, cancellation).ConfigureAwait(false);
        }
    }

    private static bool IsClusterAtFault(Exception cause, CancellationToken cancellation) => cause switch
    {
        OrleansException or TimeoutException => true,
        OperationCanceledException => !cancellation.IsCancellationRequested,
        _ => false,
    };
}
