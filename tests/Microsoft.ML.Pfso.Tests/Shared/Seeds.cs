namespace Microsoft.ML.Pfso.Tests;

internal static class Seeds
{
    /// <summary>A generator that has nothing in common with the next seed's, as <c>new Random(seed)</c> has in its first draws.</summary>
    public static Random Scrambled(int seed, int stream = 0)
    {
        var mixed = (((ulong)(uint)seed << 8) + (uint)stream + 1) * 0x9E3779B97F4A7C15;
        mixed = (mixed ^ (mixed >> 31)) * 0xBF58476D1CE4E5B9;
        return new Random((int)(mixed >> 33));
    }
}
