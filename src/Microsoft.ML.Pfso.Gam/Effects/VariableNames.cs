namespace Microsoft.ML.Pfso;

/// <summary>What a variable is called, and each of its levels if it is a category.</summary>
internal sealed record VariableNames(string Name, string[] Levels)
{
    /// <summary>The level of a row that has none of a category's slots.</summary>
    public const string NoLevel = "(none)";

    private const string RunJoiner = " to ";

    // What may stand between a column's name and its level's. ML.NET's encoders put the first.
    private static readonly char[] Separators = ['.', '_', '=', ':'];

    /// <summary>
    /// The slot with a name, or else the run of slots that <see cref="Of"/> calls so. Null if there is neither.
    /// </summary>
    public static Variable? Find(string name, string[] slotNames)
    {
        if (Array.IndexOf(slotNames, name) is >= 0 and var slot)
        {
            return new Variable(slot);
        }

        if (name.Split(RunJoiner).Select(end => Array.IndexOf(slotNames, end)).ToArray() is [>= 0 and var from, var to])
        {
            return to > from ? new Variable(from, to - from + 1) : null;
        }

        bool IsLevel(string own) => Separators.Any(mark => own.StartsWith(name + mark, StringComparison.Ordinal));
        var first = Array.FindIndex(slotNames, IsLevel);
        return first < 0 ? null : new Variable(first, slotNames.Skip(first).TakeWhile(IsLevel).Count());
    }

    /// <summary>A category is named by what its slots' names start with, or else by its first and last.</summary>
    /// <param name="variable">A slot, or the slots of a category.</param>
    /// <param name="posterior">It has the slots' names.</param>
    /// <param name="isColumn">Whether the training rows had a column of some name.</param>
    public static VariableNames Of(Variable variable, Posterior posterior, Predicate<string> isColumn)
    {
        string[] slots = [.. variable.Slots.Select(posterior.NameOf)];
        if (!variable.IsCategory)
        {
            return new VariableNames(slots[0], []);
        }

        // A column and a level may both hold a separator. A column's name decides, or else the first of ML.NET's.
        int SharedLength(string slot) => Math.Min(slot.AsSpan().CommonPrefixLength(slots[0]), slot.Length - 1);
        var shared = slots[0][..slots.Min(SharedLength)];
        var guess = shared.Contains('.') ? shared.IndexOf('.') : shared.LastIndexOfAny(Separators);
        var end = Enumerable.Range(0, shared.Length)
            .LastOrDefault(place => place > 0 && shared[place] == '.' && isColumn(shared[..place]), guess);
        return end > 0
            ? new VariableNames(shared[..end], [.. slots.Select(slot => slot[(end + 1)..]), NoLevel])
            : new VariableNames(slots[0] + RunJoiner + slots[^1], [.. slots, NoLevel]);
    }
}
