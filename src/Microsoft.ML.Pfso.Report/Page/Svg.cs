using System.Xml.Linq;
using OxyPlot;

namespace Microsoft.ML.Pfso.Report;

/// <summary>Turns the charts of one page into inline SVG that scales with it.</summary>
internal sealed class Svg
{
    private int _charts;

    public Html Of(Chart chart, string description)
    {
        var svg = XDocument.Parse(SvgExporter.ExportToString(chart.Plot, Chart.Width, chart.Height, true)).Root!;
        if (chart.Plot.GetLastPlotException() is { } error)
        {
            throw new InvalidOperationException($"The chart of {description} could not be drawn.", error);
        }

        svg.RemoveAttributes();
        svg.SetAttributeValue("viewBox", $"0 0 {Chart.Width} {chart.Height}");
        svg.SetAttributeValue("role", "img");
        svg.SetAttributeValue("aria-label", PlainText.Of($"Chart of {description}"));

        // Every chart calls its first clipping path by one name, and a page has only one set of names.
        var name = $"chart{++_charts}-clip";
        foreach (var element in svg.DescendantsAndSelf())
        {
            element.Name = element.Name.LocalName;
            foreach (var attribute in element.Attributes().Where(own => own.Name.LocalName is "id" or "clip-path"))
            {
                attribute.Value = attribute.Value.Replace("clipPath", name);
            }
        }

        var legend = chart.Legend.Zip(Chart.Colours, (level, colour) => Html.Of(
            $"""<span class="key" style="border-color:#{colour.ToString()[^6..]}">{Html.Name(level)}</span>"""));
        return Html.Of($"""
            <p class="above">{Html.Name(chart.Above)}{legend}</p>
            {new Html(svg.ToString(SaveOptions.DisableFormatting))}
            <p class="below">{Html.Name(chart.Below)}</p>
            """);
    }
}
