namespace Quickstart;

/// <summary>A file that cannot be read without a guess. The message gives the cause and the fix in one line.</summary>
internal sealed class BadTableException(string message) : Exception(message);
