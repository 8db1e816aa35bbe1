namespace Microsoft.ML.Pfso;

/// <summary>A failure on a silo, whose message is complete and is passed to the caller as it is.</summary>
internal sealed class WorkFailedException(string message, Exception cause) : Exception(message, cause)
{
    /// <summary>What went wrong, down to its first cause. The caller may not have the exception's type.</summary>
    public static string Describe(Exception cause)
    {
        var root = cause.GetBaseException();
        var own = $"{cause.GetType().Name}: {cause.Message}";
        return own.Contains(root.Message, StringComparison.Ordinal) ? own : $"{own} {root.Message}";
    }
}
