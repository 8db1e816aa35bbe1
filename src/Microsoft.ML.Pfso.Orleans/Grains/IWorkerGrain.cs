namespace Microsoft.ML.Pfso;

/// <summary>
/// One silo's part in one run of a job. Its key ends with that silo's address, and it does nothing anywhere else. Every
/// call returns well within the response time-out, and may be repeated.
/// </summary>
[Alias("Pfso.Worker")]
internal interface IWorkerGrain : IGrainWithStringKey
{
    /// <summary>Says that the run is alive, and asks whether this worker can serve it.</summary>
    [Alias("Greet")]
    Task<Readiness> GreetAsync();

    /// <summary>Starts a step once its request is whole, and waits a little for its outcome.</summary>
    /// <param name="step">The step's number.</param>
    /// <param name="request">The piece of the request that was last asked for, if any.</param>
    /// <param name="received">How much of the reply has come.</param>
    [Alias("Exchange")]
    Task<StepStatus> ExchangeAsync(int step, Piece? request, int received);

    /// <summary>Stops any work, and frees the rows.</summary>
    [Alias("Release")]
    Task ReleaseAsync();
}

internal enum Readiness
{
    Ready,

    /// <summary>Its silo did not call AddPfso.</summary>
    NotSetUp,

    /// <summary>Orleans could not place it on its silo, which has gone or lacks this assembly.</summary>
    Elsewhere,
}

/// <summary>With nothing set, the step is running.</summary>
/// <param name="IsGone">Whether the worker can serve no more.</param>
/// <param name="Wanted">Where the next piece of the request must start.</param>
/// <param name="Reply">The next piece of the reply.</param>
/// <param name="Failure">Why the step failed.</param>
[GenerateSerializer]
[Immutable]
[Alias("Pfso.StepStatus")]
internal sealed record StepStatus(bool IsGone = false, int? Wanted = null, Piece? Reply = null, string? Failure = null);
