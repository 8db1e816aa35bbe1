namespace Quickstart;

/// <summary>Sorts columns into numbers, categories and those with nothing to learn from.</summary>
internal static class FeatureReader
{
    private const int ListedTextColumns = 20;

    public static (List<NumericFeature> Numeric, List<TextFeature> Text) Read(
        IEnumerable<Column> columns, IReadOnlySet<int> numericPositions, DecimalMark mark, Findings findings)
    {
        List<NumericFeature> numeric = [];
        List<TextFeature> text = [];
        List<string> leftOut = [];
        foreach (var column in columns)
        {
            var isNumeric = numericPositions.Contains(column.Position);
            if (column.IsEmpty)
            {
                leftOut.Add($"{column.Title}, which has no values");
            }
            else if (isNumeric ? NumericFeature.IsIdentifier(column) : TextFeature.IsIdentifier(column))
            {
                var reason = isNumeric ? "numbers the rows" : "holds text that hardly repeats, like ids or dates";
                leftOut.Add($"{column.Title}, which {reason}");
            }
            else if (isNumeric)
            {
                numeric.Add(NumericFeature.Read(column, mark));
            }
            else
            {
                text.Add(TextFeature.Read(column));
            }
        }

        if (numeric.Count + text.Count == 0)
        {
            throw new BadTableException(
                $"No feature is left after skipping {Phrase.List(leftOut, 3)}. Add a column of numbers or categories.");
        }

        leftOut.ForEach(reason => findings.Add("Skipped", reason));
        Describe(numeric, text, findings);
        return (numeric, text);
    }

    private static void Describe(List<NumericFeature> numeric, List<TextFeature> text, Findings findings)
    {
        var names = Phrase.List(numeric.Select(feature => feature.Name));
        findings.Add("Numeric", numeric.Count == 0 ? "none" : $"{Phrase.Count(numeric.Count, "column")}: {names}");

        var sizes = Phrase.List(text.Select(feature => $"{feature.Name} ({feature.Categories})"), ListedTextColumns);
        var encoded = $"{Phrase.Count(text.Count, "column")}, one-hot encoded: {sizes}";
        findings.Add("Text", text.Count == 0 ? "none" : encoded);
        foreach (var feature in text.Where(feature => feature.PooledValues > 0))
        {
            var rarest = Phrase.Count(feature.PooledValues, "rarest value");
            findings.Add("Pooled", $"the {rarest} of {Phrase.Quote(feature.Name)}, as one category");
        }

        var numericGaps = numeric.Select(feature => (feature.Name, feature.MissingCells));
        var textGaps = text.Select(feature => (feature.Name, feature.MissingCells));
        string[] missing =
        [
            .. Missing(numericGaps, "filled with the column's mean for the linear trainers"),
            .. Missing(textGaps, "kept as a category of their own"),
        ];
        findings.Add("Missing", missing.Length == 0 ? "none" : string.Join("; ", missing));
    }

    private static IEnumerable<string> Missing(IEnumerable<(string Name, int Cells)> features, string treatment)
    {
        var gaps = features.Where(feature => feature.Cells > 0).ToList();
        var cells = Phrase.Count(gaps.Sum(gap => gap.Cells), "cell");
        return gaps.Count == 0 ? [] : [$"{cells} in {Phrase.List(gaps.Select(gap => gap.Name))}, {treatment}"];
    }
}
