using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Microsoft.ML.Pfso.Report;

/// <summary>Draws effects along one feature, each with its band, over a strip that shows where the rows lie.</summary>
internal static class CurveChart
{
    private const double ShareStrip = 0.14;
    private const double NarrowestCell = 1.0 / 64;

    // A positive feature gets a logarithmic axis if its middle knot lies within this share of its range.
    private const double MostSkewedShare = 0.05;

    /// <param name="curves">Each in rising order of <see cref="EffectPoint.Value"/>.</param>
    /// <param name="baseline">The effect that changes nothing.</param>
    public static Chart Of(IReadOnlyList<EffectPoint[]> curves, double baseline)
    {
        (double Value, double Share)[] knots =
        [
            .. curves.SelectMany(curve => curve)
                .GroupBy(point => (double)point.Value, (value, same) => (value, same.Sum(point => point.Share)))
                .Order(),
        ];
        var isSkewed = knots[0].Value > 0 && knots[knots.Length / 2].Value < MostSkewedShare * knots[^1].Value;
        var effect = Chart.NumberAxis(AxisPosition.Left);
        effect.StartPosition = ShareStrip;

        var plot = Chart.NewPlot(Chart.NumberAxis(AxisPosition.Bottom, isSkewed), effect);
        plot.Annotations.Add(Chart.Baseline(LineAnnotationType.Horizontal, baseline));
        foreach (var (curve, colour) in curves.Zip(Chart.Colours))
        {
            AddCurve(plot, curve, colour);
        }

        AddRows(plot, knots, isSkewed);
        return new Chart(plot);
    }

    private static void AddCurve(PlotModel plot, EffectPoint[] curve, OxyColor colour)
    {
        var band = new AreaSeries { Fill = OxyColor.FromAColor(45, colour), Color = OxyColors.Transparent };
        band.Points.AddRange(curve.Select(point => new DataPoint(point.Value, point.Lower)));
        band.Points2.AddRange(curve.Select(point => new DataPoint(point.Value, point.Upper)));
        plot.Series.Add(band);

        var marker = curve.Length == 1 ? MarkerType.Circle : MarkerType.None;
        var line = new LineSeries { Color = colour, MarkerType = marker, MarkerFill = colour };
        line.Points.AddRange(curve.Select(point => new DataPoint(point.Value, point.Mean)));
        plot.Series.Add(line);
    }

    /// <summary>Knots are unevenly spaced, so each one's share is spread over the stretch that is nearest it.</summary>
    private static void AddRows(PlotModel plot, (double Value, double Share)[] knots, bool isLogarithmic)
    {
        const string Key = "rows";
        plot.Axes.Add(new LinearAxis { Key = Key, EndPosition = 0.8 * ShareStrip, Minimum = 0, IsAxisVisible = false });

        var places = Array.ConvertAll(knots, knot => isLogarithmic ? Math.Log(knot.Value) : knot.Value);

        // A whole number stands for half a step to each side, even at an end.
        var overhang = !isLogarithmic && Array.TrueForAll(places, double.IsInteger) ? 0.5 : 0;
        double Edge(int knot) => (knot == 0, knot == places.Length) switch
        {
            (true, _) => places[0] - overhang,
            (_, true) => places[^1] + overhang,
            _ => (places[knot - 1] + places[knot]) / 2,
        };
        double Value(double place) => isLogarithmic ? Math.Exp(place) : place;

        var strip = new RectangleBarSeries { YAxisKey = Key, FillColor = Chart.Faint, StrokeThickness = 0 };
        var narrowest = NarrowestCell * (places[^1] - places[0]);
        for (var first = 0; narrowest > 0 && first < knots.Length;)
        {
            var (end, share) = (first, 0.0);
            while (end < knots.Length && Edge(end) - Edge(first) < narrowest)
            {
                share += knots[end++].Share;
            }

            var density = share / Math.Max(Edge(end) - Edge(first), narrowest);
            strip.Items.Add(new(Value(Edge(first)), 0, Value(Edge(end)), density));
            first = end;
        }

        plot.Series.Add(strip);
    }
}
