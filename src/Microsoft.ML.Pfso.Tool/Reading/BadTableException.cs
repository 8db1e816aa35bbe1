namespace Microsoft.ML.Pfso.Tool;

/// <summary>Something that the user must put right. The message gives the cause and the fix in one line.</summary>
internal class RefusalException(string message) : Exception(message);

/// <summary>A file that cannot be read without a guess.</summary>
internal sealed class BadTableException(string message) : RefusalException(message);
