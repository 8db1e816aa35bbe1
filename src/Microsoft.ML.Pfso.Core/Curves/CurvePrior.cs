using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A normal prior around the start, over positions u with parameter = knee · sinh(u). That is a log scale far from 0 and a
/// linear one near it, so a wide prior covers orders of magnitude and both signs.
/// </summary>
internal sealed class CurvePrior
{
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

    public double[] Draw(Random random) => Array.ConvertAll(_axes, axis => axis.Draw(random));

    public double[] ParametersAt(double[] position) => _bounds.Nearest(j => _axes[j].Knee * Math.Sinh(position[j]));

    /// <summary>The log density up to a constant, and negative infinity outside the bounds.</summary>
    public double LogDensity(double[] position)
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
            // A start of 0 says nothing of size. The floor keeps the knee from underflowing.
            var size = start != 0 ? Math.Max(Math.Abs(start), 1e-290) : upper - lower is > 0 and < 1e6 ? upper - lower : 1;
            var knee = start != 0 ? size * Math.Exp(-width) : size / width;
            var (lowest, highest) = (Math.Asinh(lower / knee), Math.Asinh(upper / knee));

            // No wider than the box, so that at least a third of all draws land inside it.
            return new(knee, Math.Clamp(Math.Asinh(start / knee), lowest, highest), Math.Min(width, highest - lowest), lowest, highest);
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

        private bool Holds(double position) => position >= Lowest && position <= Highest;
    }
}
