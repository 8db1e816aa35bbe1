using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Puts the library's warnings in the tool's terms: its flags, and the names of the file's columns.</summary>
internal static partial class Advice
{
    [GeneratedRegex(@"(?<=such as slots |from slot )[0-9]+(, [0-9]+)*")]
    private static partial Regex Slots { get; }

    /// <summary>A last sentence that advises an option or a step which only C# can reach.</summary>
    [GeneratedRegex(@" (Set DiscountWildRows|Centre them before|If they are real rows, give each once)[^.]*\.$")]
    private static partial Regex ForProgrammers { get; }

    public static string[] On(FittedModel model)
    {
        string Name(string slot) => Phrase.Quote(model.SlotNames[int.Parse(slot, null)]);
        string Names(Match slots) => string.Join(", ", slots.Value.Split(", ").Select(Name));

        string Reword(string warning) => ForProgrammers.Replace(Slots.Replace(warning, Names), "")
            .Replace("such as slots ", "such as ")
            .Replace("from slot ", "from ")
            .Replace("set GroupColumnName", "name the column that tells them apart with --group");

        return [.. FitWords.Warnings(model).Select(Reword)];
    }
}
