using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Microsoft.ML.Pfso.Report;

/// <summary>Draws what happened against what was predicted, for bins of rows.</summary>
internal static class CalibrationChart
{
    private const int Height = 320;

    // The normal distribution's critical value at 90%.
    private const double Critical = 1.645;

    public static Chart Of(Prediction[][] bins, bool areChances)
    {
        var dots = new ScatterSeries { MarkerType = MarkerType.Circle, MarkerSize = 4, MarkerFill = Chart.Colours[0] };
        var bands = new LineSeries { Color = Chart.Colours[0], StrokeThickness = 1.5 };
        foreach (var bin in bins)
        {
            var (predicted, observed) = (bin.Mean(row => row.Mean), Average.Of(bin, row => row.Outcome));
            var (lower, upper) = areChances
                ? Wilson(observed.Value, bin.Length)
                : (observed.Value - (Critical * observed.Error), observed.Value + (Critical * observed.Error));
            dots.Points.Add(new ScatterPoint(predicted, observed.Value));
            bands.Points.AddRange([new(predicted, lower), new(predicted, upper), DataPoint.Undefined]);
        }

        var values = bands.Points.Where(point => point.IsDefined()).SelectMany(point => new[] { point.X, point.Y });
        var diagonal = new LineSeries { Color = Chart.Ink, LineStyle = LineStyle.Dot, StrokeThickness = 1 };
        diagonal.Points.AddRange(new[] { values.Min(), values.Max() }.Select(end => new DataPoint(end, end)));

        var plot = Chart.NewPlot(Chart.NumberAxis(AxisPosition.Bottom), Chart.NumberAxis(AxisPosition.Left));
        plot.Series.Add(diagonal);
        plot.Series.Add(bands);
        plot.Series.Add(dots);
        return new Chart(plot, Height)
        {
            Above = areChances ? "How often it happened" : "Mean label",
            Below = areChances ? "Predicted chance" : "Mean prediction",
        };
    }

    /// <summary>Wilson's interval for a share, which has width even where no row or every row is positive.</summary>
    private static (double Lower, double Upper) Wilson(double share, int rows)
    {
        var pull = Critical * Critical / rows;
        var margin = Math.Sqrt((pull * share * (1 - share)) + (pull * pull / 4));
        return ((share + (pull / 2) - margin) / (1 + pull), (share + (pull / 2) + margin) / (1 + pull));
    }
}
