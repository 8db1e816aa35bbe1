namespace Microsoft.ML.Pfso.Tool;

/// <summary>One row, once it is read.</summary>
/// <param name="Line">The line that it starts on.</param>
/// <param name="Target">The label's number, or the index of its class, or NaN.</param>
/// <param name="Values">One for each feature, and then the group and the exposure, where the schema has them.</param>
internal sealed record Example(long Line, float Target, Value[] Values);
