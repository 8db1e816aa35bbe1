namespace Microsoft.ML.Pfso.Tests;

internal static class Faults
{
    /// <summary>Fails with every fault in full, where Assert.Empty would cut the list short.</summary>
    public static void AssertNone(IEnumerable<string> faults)
    {
        string[] all = [.. faults];
        Assert.True(all.Length == 0, $"{all.Length} to mend:\n{string.Join('\n', all)}");
    }
}
