namespace Microsoft.ML.Pfso.Report;

/// <summary>The whole report: the verdict and the warnings first, and then the evidence.</summary>
internal sealed record ReportPage(FittedModel Model)
{
    public Evaluation? Evaluation { get; init; }

    /// <summary>By default, the model's own.</summary>
    public IEnumerable<string> Warnings { get; init; } = FitWords.Warnings(Model);

    /// <summary>How the rows were read, by topic.</summary>
    public IReadOnlyList<(string Topic, string Text)> Reading { get; init; } = [];

    public void Write(Stream stream)
    {
        var svg = new Svg();
        var title = $"Model of {Model.Recipe.Label}";
        var page = Html.Of($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{title}</title>
            <style>{Styles()}</style>
            </head>
            <body>
            <h1>Model of {Html.Name(Model.Recipe.Label)}</h1>
            {Html.Paragraph(FitWords.What(Model), "lead")}
            {Html.Paragraph($"{FitWords.HowWell(Model)} {Evaluation?.Verdict}".TrimEnd(), "lead")}
            {WarningList()}
            {TermsSection.Of(Explanation.Of(Model), svg)}
            {(Evaluation is null ? Html.None : HeldOutSection.Of(Model, Evaluation, svg))}
            {ReadingList()}
            </body>
            </html>

            """);

        using var writer = new StreamWriter(stream, leaveOpen: true);
        writer.Write(page.Markup);
    }

    private static Html Styles()
    {
        using var reader = new StreamReader(typeof(ReportPage).Assembly.GetManifestResourceStream("report.css")!);
        return new Html(reader.ReadToEnd());
    }

    private Html WarningList()
    {
        string[] all = [.. Warnings, .. Evaluation?.Warnings() ?? []];
        return all.Length == 0 ? Html.Paragraph("There are no warnings.") : Html.Of($"""
            <section class="warnings">
            <h2>{Phrase.Count(all.Length, "warning")}</h2>
            <ul>{all.Select(warning => Html.Of($"<li>{warning}</li>"))}</ul>
            </section>
            """);
    }

    private Html ReadingList() => Reading.Count == 0 ? Html.None : Html.Of($"""
        <h2>How the file was read</h2>
        <dl>{Reading.Select(item => Html.Of($"<dt>{item.Topic}</dt><dd>{item.Text}</dd>"))}</dl>
        """);
}
