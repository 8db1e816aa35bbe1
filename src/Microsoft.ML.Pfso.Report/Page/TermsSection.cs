namespace Microsoft.ML.Pfso.Report;

/// <summary>The terms or weights in order of importance, and then their charts.</summary>
internal static class TermsSection
{
    private const int FirstListed = 12;
    private const int MostListed = 500;
    private const int MostFigures = 36;
    private const int MostNumbers = 200;

    private const string Key = "Grey bars show where the training rows lie. In a heat map, a blank cell has too few "
        + "rows, and a dot marks a cell that may have no effect.";

    public static Html Of(Explanation explanation, Svg svg)
    {
        var terms = explanation.Terms;
        var figures = explanation.Figures.Take(MostFigures + 1).ToList();
        var rest = figures.Count > MostFigures ? $" Only the first {MostFigures} are drawn." : "";
        return Html.Of($"""
            <h2>What drives the prediction</h2>
            {Html.Paragraph(explanation.Guide)}
            {(terms.Count == 0 ? Html.None : List(terms.Take(FirstListed), terms[0].Importance))}
            {(terms.Count <= FirstListed ? Html.None : Others(terms))}
            {Html.Paragraph(figures.Count == 0 ? "" : Key + rest, "note")}
            <div class="figures">{figures.Take(MostFigures).Select(figure => Card(figure, svg))}</div>
            """);
    }

    private static Html Others(IReadOnlyList<TermView> terms)
    {
        var listed = terms.Take(MostListed).Skip(FirstListed).ToList();
        var title = $"The next {Phrase.Number(listed.Count)}, of {Phrase.Number(terms.Count)} in all";
        return Html.Of($"<details><summary>{title}</summary>{List(listed, terms[0].Importance)}</details>");
    }

    private static Html List(IEnumerable<TermView> terms, double largest)
    {
        Html Size(TermView term)
        {
            var width = Phrase.Number(largest > 0 ? (long)(100 * term.Importance / largest) : 0);
            return Html.Of($"""<span class="size" style="width:{width}%"></span>{Phrase.Figure(term.Importance, 3)}""");
        }

        var rows = terms.Select(term => new[] { Html.Of($"{term.Title}"), Size(term), Html.Of($"{term.Summary}") });
        return Html.Table("terms", ["Term", "Importance", "Effect"], rows);
    }

    private static Html Card(Figure figure, Svg svg)
    {
        var hasShares = figure.Numbers.Any(bar => bar.Share > 0);
        string[] headings = ["At", "Effect", "From", "To", .. hasShares ? ["Rows"] : Array.Empty<string>()];
        var rows = figure.Numbers.Take(MostNumbers).Select(bar => CellsOf(bar)[..headings.Length]);
        var count = figure.Numbers.Count;
        var title = count > MostNumbers ? $"The first {MostNumbers} of {Phrase.Number(count)} numbers" : "The numbers";
        return Html.Of($"""
            <section class="card">
            <h3>{figure.Title}</h3>
            {figure.Charts.Select(chart => svg.Of(chart, figure.Title))}
            {Html.Paragraph(figure.Note, "note")}
            <details><summary>{title}</summary>{Html.Table("numbers", headings, rows)}</details>
            </section>

            """);
    }

    private static string[] CellsOf(Bar bar) =>
    [
        bar.Name,
        .. new[] { bar.Mean, bar.Lower, bar.Upper }.Select(value => Phrase.Figure(value, 3)),
        Phrase.Percent(bar.Share),
    ];
}
