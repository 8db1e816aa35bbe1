namespace Microsoft.ML.Pfso.Report;

/// <summary>A term or a weight, as the list by importance shows it.</summary>
/// <param name="Name">Its features.</param>
/// <param name="ClassName">The class whose score it is part of, if there are several.</param>
/// <param name="Importance">How far it usually moves the score.</param>
/// <param name="Summary">Its size or shape with its band, in words.</param>
internal sealed record TermView(string Name, string? ClassName, double Importance, string Summary)
{
    /// <summary>Null for a weight, which is drawn with the others.</summary>
    public Func<Figure>? Draw { get; init; }

    public string Title => ClassName is null ? Name : $"{Name}, for {Phrase.Quote(ClassName)}";
}

/// <summary>The charts of one term, and the numbers in them.</summary>
internal sealed record Figure(string Title, IReadOnlyList<Chart> Charts, IReadOnlyList<Bar> Numbers)
{
    public string Note { get; init; } = "";

    /// <summary>Bars for levels. Of too many, those that matter most to the rows are drawn.</summary>
    public static Figure OfLevels(string title, IReadOnlyList<Bar> levels, double baseline)
    {
        var areMany = levels.Count > BarChart.MostBars;
        double Size(Bar bar) => bar.Share * Math.Pow(baseline == 0 ? bar.Mean : Math.Log(bar.Mean), 2);
        Bar[] listed = [.. areMany ? levels.OrderByDescending(Size) : levels.AsEnumerable()];
        Bar[] drawn = areMany ? [.. listed.Take(BarChart.MostBars).OrderByDescending(bar => bar.Mean)] : listed;
        return new Figure(title, [BarChart.Of(drawn, baseline)], listed)
        {
            Note = areMany ? $"The {drawn.Length} that matter most, of {Phrase.Count(levels.Count, "level")}." : "",
        };
    }
}
