using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>
/// Looks for columns that give the label away. They are usually recorded with it or after it, so a model that leans on
/// them looks perfect and is of no use.
/// </summary>
internal static class Leaks
{
    private const int MostRows = 4000;
    private const int LeastRows = 30;

    // Neighbours in a column's order must differ by under this share of what any two rows do.
    private const double MostShareForNumbers = 0.002;
    private const double MostShareForClasses = 0.02;

    // With fewer differing pairs to expect than this, chance could leave none.
    private const int LeastExpectedChanges = 12;

    public static IEnumerable<string> Warn(TableSchema schema, IReadOnlyList<Example> sample)
    {
        Example[] rows = [.. sample.OrderBy(example => Draws.For((ulong)example.Line, stream: 1)).Take(MostRows)];
        if (rows.Length < LeastRows)
        {
            yield break;
        }

        var label = schema.Label;
        var ranks = rows.Select(row => (double)row.Target).Ranks();
        var features = Enumerable.Range(0, schema.Features.Length).ToList();
        var alone = features.FindAll(index => Predicts(schema.Features[index].Kind, index, rows, ranks, label));
        if (alone.Count > 0)
        {
            yield return Warning(alone, schema, alone.Count == 1 ? "gives" : "each give");
        }

        foreach (var index in label.HasClasses ? features.Except(alone) : [])
        {
            if (OnlyClassThatFills(index, rows) is { } only)
            {
                var name = schema.Features[index].Name;
                yield return $"{Phrase.Quote(name)} is filled in only where {Phrase.Quote(label.Name)} is "
                    + $"{Phrase.Quote(label.Classes[only].Name)}. {Remedy([name])}";
            }
        }

        var numeric = features.Except(alone).Where(index => schema.Features[index].Kind == FieldKind.Number);
        if (!label.HasClasses && ExactFormula.Find(rows, [.. numeric]) is [_, ..] together)
        {
            yield return Warning(together, schema, together.Count == 1 ? "gives" : "together give");
        }
    }

    private static string Warning(List<int> features, TableSchema schema, string verb)
    {
        string[] names = [.. features.Order().Select(index => schema.Features[index].Name)];
        return $"{Phrase.List(names.Select(Phrase.Quote), names.Length)} {verb} the label away: "
            + $"{Phrase.Quote(schema.Label.Name)} follows almost exactly. {Remedy(names)}";
    }

    private static string Remedy(string[] names)
    {
        var drops = names.Select(name => name.All(char.IsAsciiLetterOrDigit) ? name : $"\"{name}\"");
        return $"If {(names.Length == 1 ? "it" : "they")} will not be known when you predict, "
            + $"the model's figures are false. Then pass --drop {string.Join(" --drop ", drops)}.";
    }

    /// <summary>A reason for leaving is one such column, though not every leaver gives one.</summary>
    private static int? OnlyClassThatFills(int feature, Example[] rows)
    {
        var filled = Array.FindAll(rows, row => !row.Values[feature].IsMissing);
        if (filled.Length == 0)
        {
            return null;
        }

        var (commonest, count) = filled.CountBy(row => row.Target).MaxBy(own => own.Value);
        var expected = filled.Length * rows.Average(row => row.Target == commonest ? 0.0 : 1);
        var isOnly = expected >= LeastExpectedChanges && filled.Length - count < MostShareForClasses * expected;
        return isOnly ? (int)commonest : null;
    }

    /// <summary>Whether neighbours in a column, or rows that share its level or its gaps, share a label.</summary>
    private static bool Predicts(FieldKind kind, int feature, Example[] rows, double[] ranks, Label label)
    {
        Value ValueOf(int row) => rows[row].Values[feature];
        var all = Enumerable.Range(0, rows.Length);
        IEnumerable<IEnumerable<int>> runs = kind switch
        {
            FieldKind.Number => [all.OrderBy(row => ValueOf(row).Number)],
            FieldKind.Category => all.GroupBy(row => ValueOf(row).Text),

            // A series follows its own dates closely, and that is no leak. A date that only leavers have is one.
            _ => all.GroupBy(row => ValueOf(row).IsMissing),
        };

        var pairs = runs.SelectMany(run => run.Zip(run.Skip(1))).ToList();
        if (2 * pairs.Count < rows.Length)
        {
            return false;
        }

        if (!label.HasClasses)
        {
            var change = pairs.Average(pair => Math.Pow(ranks[pair.First] - ranks[pair.Second], 2));
            return change < MostShareForNumbers * 2 * ranks.Variance();
        }

        // Even a perfect order must step from each class to the next.
        var classes = rows.CountBy(row => row.Target).ToList();
        var steps = kind == FieldKind.Number ? classes.Count - 1 : 0;
        var expected = pairs.Count * (1 - classes.Sum(own => Math.Pow((double)own.Value / rows.Length, 2)));
        var changes = pairs.Count(pair => rows[pair.First].Target != rows[pair.Second].Target);
        return expected - steps >= LeastExpectedChanges && changes - steps < MostShareForClasses * expected;
    }
}
