using static System.Math;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The models of NIST's 27 nonlinear regression problems, as functions of (parameters, inputs), by file name.</summary>
internal static class NistModels
{
    public static IReadOnlyDictionary<string, Func<double[], double[], double>> ByName { get; } =
        new SortedDictionary<string, Func<double[], double[], double>>(StringComparer.OrdinalIgnoreCase)
        {
            ["Bennett5"] = (b, x) => b[0] * Pow(b[1] + x[0], -1 / b[2]),
            ["BoxBOD"] = Saturation,
            ["Chwirut1"] = Chwirut,
            ["Chwirut2"] = Chwirut,
            ["DanWood"] = (b, x) => b[0] * Pow(x[0], b[1]),
            ["Eckerle4"] = (b, x) => b[0] / b[1] * Exp(-0.5 * Square((x[0] - b[2]) / b[1])),
            ["ENSO"] = (b, x) => b[0] + Cycle(x[0], 12, b[1], b[2]) + Cycle(x[0], b[3], b[4], b[5]) + Cycle(x[0], b[6], b[7], b[8]),
            ["Gauss1"] = TwoPeaks,
            ["Gauss2"] = TwoPeaks,
            ["Gauss3"] = TwoPeaks,
            ["Hahn1"] = CubicRatio,
            ["Kirby2"] = (b, x) => (b[0] + (x[0] * (b[1] + (x[0] * b[2])))) / (1 + (x[0] * (b[3] + (x[0] * b[4])))),
            ["Lanczos1"] = ThreeDecays,
            ["Lanczos2"] = ThreeDecays,
            ["Lanczos3"] = ThreeDecays,
            ["MGH09"] = (b, x) => b[0] * x[0] * (x[0] + b[1]) / ((x[0] * (x[0] + b[2])) + b[3]),
            ["MGH10"] = (b, x) => b[0] * Exp(b[1] / (x[0] + b[2])),
            ["MGH17"] = (b, x) => b[0] + (b[1] * Exp(-x[0] * b[3])) + (b[2] * Exp(-x[0] * b[4])),
            ["Misra1a"] = Saturation,
            ["Misra1b"] = (b, x) => b[0] * (1 - (1 / Square(1 + (b[1] * x[0] / 2)))),
            ["Misra1c"] = (b, x) => b[0] * (1 - (1 / Sqrt(1 + (2 * b[1] * x[0])))),
            ["Misra1d"] = (b, x) => b[0] * b[1] * x[0] / (1 + (b[1] * x[0])),
            ["Nelson"] = (b, x) => b[0] - (b[1] * x[0] * Exp(-b[2] * x[1])),
            ["Rat42"] = (b, x) => b[0] / (1 + Exp(b[1] - (b[2] * x[0]))),
            ["Rat43"] = (b, x) => b[0] / Pow(1 + Exp(b[1] - (b[2] * x[0])), 1 / b[3]),
            ["Roszman1"] = (b, x) => b[0] - (b[1] * x[0]) - (Atan(b[2] / (x[0] - b[3])) / PI),
            ["Thurber"] = CubicRatio,
        };

    private static double Saturation(double[] b, double[] x) => b[0] * (1 - Exp(-b[1] * x[0]));

    private static double Chwirut(double[] b, double[] x) => Exp(-b[0] * x[0]) / (b[1] + (b[2] * x[0]));

    private static double TwoPeaks(double[] b, double[] x) =>
        (b[0] * Exp(-b[1] * x[0])) + (b[2] * Exp(-Square((x[0] - b[3]) / b[4]))) + (b[5] * Exp(-Square((x[0] - b[6]) / b[7])));

    private static double CubicRatio(double[] b, double[] x) =>
        (b[0] + (x[0] * (b[1] + (x[0] * (b[2] + (x[0] * b[3])))))) / (1 + (x[0] * (b[4] + (x[0] * (b[5] + (x[0] * b[6]))))));

    private static double ThreeDecays(double[] b, double[] x) =>
        (b[0] * Exp(-b[1] * x[0])) + (b[2] * Exp(-b[3] * x[0])) + (b[4] * Exp(-b[5] * x[0]));

    private static double Cycle(double time, double period, double cosine, double sine)
    {
        var (sin, cos) = SinCos(Tau * time / period);
        return (cosine * cos) + (sine * sin);
    }

    private static double Square(double value) => value * value;
}
