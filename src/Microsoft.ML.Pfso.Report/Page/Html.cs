using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Microsoft.ML.Pfso.Report;

/// <summary>Markup. Text can enter it only through the holes of <see cref="Of"/>, which encode it.</summary>
internal sealed record Html(string Markup)
{
    public static Html None { get; } = new("");

    public static Html Of(Template template) => new(template.Markup.ToString());

    /// <summary>A paragraph, or nothing for no text.</summary>
    public static Html Paragraph(string text, string style = "plain") =>
        text.Length == 0 ? None : Of($"""<p class="{style}">{text}</p>""");

    /// <summary>A user's name for something, whose direction of writing does not spread to what is around it.</summary>
    public static Html Name(string name) => Of($"<bdi>{name}</bdi>");

    public static Html Table(string style, string[] headings, IEnumerable<Html[]> rows) => Of($"""
        <table class="{style}">
        <thead><tr>{headings.Select(heading => Of($"<th>{heading}</th>"))}</tr></thead>
        <tbody>{rows.Select(cells => Of($"<tr>{cells.Select(cell => Of($"<td>{cell}</td>"))}</tr>\n"))}</tbody>
        </table>
        """);

    public static Html Table(string style, string[] headings, IEnumerable<string[]> rows) =>
        Table(style, headings, rows.Select(cells => Array.ConvertAll(cells, Name)));

    [InterpolatedStringHandler]
    internal readonly struct Template(int literalLength, int formattedCount)
    {
        public StringBuilder Markup { get; } = new(literalLength + formattedCount);

        public void AppendLiteral(string markup) => Markup.Append(markup);

        public void AppendFormatted(Html html) => Markup.Append(html.Markup);

        public void AppendFormatted(IEnumerable<Html> parts) => Markup.AppendJoin("", parts.Select(own => own.Markup));

        public void AppendFormatted(string text) =>
            Markup.Append(Direction.Contain(WebUtility.HtmlEncode(PlainText.Of(text))));
    }
}
