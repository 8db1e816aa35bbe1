namespace Microsoft.ML.Pfso;

/// <summary>What slots are called, and what a user is told who asks for a name that none has.</summary>
internal static class SlotNaming
{
    private const int MostSuggested = 10;

    /// <summary>A slot's own name, or its number if it has none.</summary>
    public static string NameOf(int slot, string[]? names) =>
        names?[slot] is { Length: > 0 } name ? name : FormattableString.Invariant($"Slot {slot}");

    /// <summary>The first few names, as a list for a message.</summary>
    public static string Suggest(IEnumerable<string> names) => string.Join(", ", names.Take(MostSuggested));

    public static ArgumentException Unknown(string name, IEnumerable<string> names, string argument) =>
        new($"No slot is named '{name}'. The first names are: {Suggest(names)}.", argument);
}
