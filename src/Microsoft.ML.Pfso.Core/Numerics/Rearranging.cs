namespace Microsoft.ML.Pfso;

internal static class Rearranging
{
    /// <summary>The value at each of some indices, where -1 stands for a new one.</summary>
    public static T[] Of<T>(T[] values, int[] sources, T ofNew = default)
        where T : struct => Array.ConvertAll(sources, source => source < 0 ? ofNew : values[source]);

    /// <summary>The sources of weights, given those of columns that each have one for each score.</summary>
    public static int[] ForScores(int[] sources, int scores) =>
    [
        .. from source in sources
           from score in Enumerable.Range(0, scores)
           select source < 0 ? -1 : (source * scores) + score,
    ];
}
