using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A normal prior around the start, over positions u with parameter = knee · sinh(u). That is a log scale far from 0
/// and a linear one near it, so a wide prior covers orders of magnitude and both signs.
/// </summary>
internal sealed class CurvePrior
{
    // This floor keeps the knee from underflowing.
    private const double LeastSize = 1e-290;

    // Bounds further apart than this say nothing of a parameter's size.
    private const double WidestTellingBox = 1e6;

    private readonly CurveBounds _bounds;
    private readonly Axis[] _axes;

    /// <param name="start">The centre.</param>
    /// <param name="bounds">Where the prior is cut off.</param>
    /// <param name="width">The standard deviation of a position: roughly, of the log of a parameter's size.</param>
    public CurvePrior(double[] start, CurveBounds bounds, double width)
    {
        _bounds = bounds;
        _axes = [.. start.Select((value, j) => Axis.Around(value, bounds.Lower[j], bounds.Upper[j], width))];
    }

    public double[] Draw(Random random)
    {
        var position = new double[_axes.Length];
        for (var j = 0; j < position.Length; j++)
        {
            position[j] = _axes[j].Draw(random);
        }

        return position;
    }

    public void WriteParameters(ReadOnlySpan<double> position, Span<double> parameters)
    {
        for (var j = 0; j < parameters.Length; j++)
        {
            var growth = Math.Exp(position[j]);
            parameters[j] = _bounds.Clamp(j, _axes[j].Knee * (growth - (1 / growth)) / 2);
        }
    }

    /// <summary>The log density up to a constant, and negative infinity outside the bounds.</summary>
    public double LogDensity(ReadOnlySpan<double> position)
    {
        var sum = 0.0;
        for (var j = 0; j < _axes.Length; j++)
        {
            sum += _axes[j].LogDensity(position[j]);
        }

        return sum;
    }

    private readonly record struct Axis(double Knee, double Centre, double Spread, double Lowest, double Highest)
    {
        public static Axis Around(double start, double lower, double upper, double width)
        {
            var knee = KneeFor(start, upper - lower, width);
            var lowest = Math.Asinh(lower / knee);
            var highest = Math.Asinh(upper / knee);
            var centre = Math.Clamp(Math.Asinh(start / knee), lowest, highest);

            // No wider than the box, so that at least a third of all draws land inside it.
            var spread = Math.Min(width, highest - lowest);
            return new(knee, centre, spread, lowest, highest);
        }

        public double Draw(Random random)
        {
            double position;
            do
            {
                position = Normal.Sample(random, Centre, Spread);
            }
            while (!Holds(position));
            return position;
        }

        public double LogDensity(double position)
        {
            var distance = Spread > 0 ? (position - Centre) / Spread : 0;
            return Holds(position) ? -0.5 * distance * distance : double.NegativeInfinity;
        }

        private static double KneeFor(double start, double boxWidth, double width)
        {
            if (start != 0)
            {
                return Math.Max(Math.Abs(start), LeastSize) * Math.Exp(-width);
            }

            // A start of 0 says nothing of size, though the bounds may.
            var size = boxWidth is > 0 and < WidestTellingBox ? boxWidth : 1;
            return size / width;
        }

        private bool Holds(double position) => position >= Lowest && position <= Highest;
    }
}
