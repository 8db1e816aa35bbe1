namespace Microsoft.ML.Pfso.Tool;

/// <summary>Hands out names that differ from each other, and from some that are taken.</summary>
internal sealed class UniqueNames(IEnumerable<string> taken)
{
    private readonly HashSet<string> _taken = [.. taken];

    /// <summary>The name itself if it is free, or else "name (2)", "name (3)" and so on.</summary>
    public string Take(string name)
    {
        var unique = name;
        for (var copy = 2; !_taken.Add(unique); copy++)
        {
            unique = $"{name} ({copy})";
        }

        return unique;
    }
}
