namespace Microsoft.ML.Pfso;

internal static class Rearranging
{
    /// <summary>The value at each of some indices, where -1 stands for a new one.</summary>
    public static T[] Of<T>(T[] values, int[] sources, T ofNew = default)
        where T : struct => Array.ConvertAll(sources, source => source < 0 ? ofNew : values[source]);
}
