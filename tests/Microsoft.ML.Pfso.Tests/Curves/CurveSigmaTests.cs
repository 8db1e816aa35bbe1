using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using static Microsoft.ML.Pfso.Tests.CurveData;

namespace Microsoft.ML.Pfso.Tests;

public class CurveSigmaTests
{
    public static TheoryData<string> LossNames => ["Squared", "Absolute", "Huber", "Quantile(0.8)"];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void LineIsTheWeightedLeastSquaresSolution(bool absolute)
    {
        var (x, y, sigmas) = Uneven(t => 1 + (2 * t), 20);
        sigmas = Scaled(sigmas, 3);
        var (line, errors, chiSquare) = WeightedLine(x, y, sigmas);
        var scale = Math.Sqrt(chiSquare / 18);

        var fit = Fit(Line, x, y, sigmas, absolute);

        AssertClose(line, fit.Parameters, 1e-7);
        AssertClose(Scaled(errors, absolute ? 1 : scale), fit.StandardErrors, 1e-7);
        AssertClose([chiSquare, scale], [fit.Cost, fit.NoiseScale], 1e-9);
        Assert.True(fit.Converged);
    }

    [Theory]
    [MemberData(nameof(LossNames))]
    public void EqualSigmasGiveThePlainFit(string loss)
    {
        var (x, y) = Sample(Falling, 20, 0.1);

        var plain = Fit(Decay, x, y, null, absolute: false, loss);
        var fit = Fit(Decay, x, y, [.. y.Select(_ => 0.3)], absolute: false, loss);

        Assert.Equal(plain.Parameters, fit.Parameters);
        Assert.Equal(plain.StandardErrors, fit.StandardErrors);
        Assert.Equal(plain.NoiseScale, 0.3 * fit.NoiseScale, 1e-12);
    }

    [Theory]
    [MemberData(nameof(LossNames))]
    public void ScalingRelativeSigmasChangesNoParameterOrError(string loss)
    {
        var (x, y, sigmas) = Uneven(Falling, 20);

        var fit = Fit(Decay, x, y, sigmas, absolute: false, loss);

        Assert.All([1e-200, 7, 1e200], factor =>
        {
            var scaled = Fit(Decay, x, y, Scaled(sigmas, factor), absolute: false, loss);
            AssertClose(fit.Parameters, scaled.Parameters, 1e-6);
            AssertClose(fit.StandardErrors, scaled.StandardErrors, 1e-4);
            AssertClose([fit.NoiseScale / factor], [scaled.NoiseScale], 1e-4);
        });
    }

    [Theory]
    [InlineData("Squared", 1e-200)]
    [InlineData("Squared", 1e200)]
    [InlineData("Absolute", 7)]
    [InlineData("Quantile(0.8)", 7)]
    public void AbsoluteErrorsScaleWithTheSigmas(string loss, double factor)
    {
        var (x, y, sigmas) = Uneven(Falling, 20);

        var fit = Fit(Decay, x, y, sigmas, absolute: true, loss);
        var scaled = Fit(Decay, x, y, Scaled(sigmas, factor), absolute: true, loss);

        AssertClose(fit.Parameters, scaled.Parameters, 1e-6);
        AssertClose(Scaled(fit.StandardErrors, factor), scaled.StandardErrors, 1e-5);
    }

    [Theory]
    [MemberData(nameof(LossNames))]
    public void CostIsTheLossOfResidualsInSigmas(string loss)
    {
        var (x, y, sigmas) = Uneven(Falling, 20);

        var fit = Fit(Decay, x, y, sigmas, absolute: true, loss);

        var residuals = y.Select((value, i) => (value - Decay(fit.Parameters, x[i])) / sigmas[i]);
        Assert.Equal(residuals.Sum(residual => Losses.Named(loss)!.Evaluate(0, residual)), fit.Cost, 1e-9);
    }

    [Theory]
    [MemberData(nameof(LossNames))]
    public void AsManyRowsAsParametersHaveErrorsOnlyFromAbsoluteSigmas(string loss)
    {
        var absolute = Fit(Line, [[0], [2]], [1, 5], [0.3, 0.4], absolute: true, loss);
        var relative = Fit(Line, [[0], [2]], [1, 5], [0.3, 0.4], absolute: false, loss);

        AssertClose([1, 2], absolute.Parameters, 1e-7);
        AssertClose([0.3, 0.25], absolute.StandardErrors, 1e-7);
        Assert.True(absolute.Converged);
        Assert.Equal(double.NaN, absolute.NoiseScale);
        Assert.Equal([double.PositiveInfinity, double.PositiveInfinity], relative.StandardErrors);
    }

    [Fact]
    public void AbsoluteSigmasDetermineOnlyWhatTheRowsShow()
    {
        var fit = Fit(Line, [[0]], [1], [0.3], absolute: true);

        Assert.Equal(0.3, fit.StandardErrors[0], 1e-8);
        Assert.Equal(double.PositiveInfinity, fit.StandardErrors[1]);
    }

    [Theory]
    [MemberData(nameof(LossNames))]
    public void NoiseScaleShowsSigmasThatAreTooSmall(string loss)
    {
        var (x, y, sigmas) = Uneven(t => 1 + (2 * t), 300);

        Assert.InRange(Fit(Line, x, y, sigmas, absolute: true, loss).NoiseScale, 0.8, 1.2);
        Assert.InRange(Fit(Line, x, y, Scaled(sigmas, 0.01), absolute: true, loss).NoiseScale, 80, 120);
    }

    [Theory]
    [InlineData("Squared", true)]
    [InlineData("Squared", false)]
    [InlineData("Huber", true)]
    [InlineData("Huber", false)]
    [InlineData("Absolute", true)]
    [InlineData("Quantile(0.8)", true)]
    public void IntervalsCoverTheTrueDecay(string loss, bool absolute)
    {
        const double RelativeNoise = 0.05;
        var (x, means) = Sample(Falling, 30, 0);
        var sigmas = Scaled(means, RelativeNoise);
        var level = loss == "Quantile(0.8)" ? 0.8 : 0.5;
        double[] truth = [5 * Normal.InvCDF(1, RelativeNoise, level), 0.7];
        var random = new Random(1);

        var misses = new List<double>();
        for (var experiment = 0; experiment < 100; experiment++)
        {
            double[] y = [.. means.Select((mean, i) => Normal.Sample(random, mean, sigmas[i]))];
            var fit = Fit(Decay, x, y, sigmas, absolute, loss);
            misses.AddRange(truth.Select((value, j) => Math.Abs(fit.Parameters[j] - value) / fit.StandardErrors[j]));
        }

        // A hundred experiments measure the coverage to about 0.02, and the size of the misses to about 7%.
        Assert.InRange(misses.Average(miss => miss < 1.96 ? 1.0 : 0), 0.89, 0.99);
        Assert.InRange(misses.RootMeanSquare(), 0.8, 1.2);
    }

    [Fact]
    public void SigmasInProportionToADecayOverSixteenDecadesGiveTheErrorsOfALineInLogs()
    {
        const double RelativeNoise = 1e-5;
        var (x, logs) = Sample(t => Math.Log(Falling(t)), 30, RelativeNoise, to: 53);
        var y = Array.ConvertAll(logs, Math.Exp);
        var (line, errors, _) = WeightedLine(x, logs, [.. y.Select(_ => RelativeNoise)]);

        var fit = Fit(Decay, x, y, Scaled(y, RelativeNoise), absolute: true);

        AssertClose([Math.Exp(line[0]), -line[1]], fit.Parameters, 1e-8);
        AssertClose([Math.Exp(line[0]) * errors[0], errors[1]], fit.StandardErrors, 1e-4);
        Assert.True(fit.Converged);
    }

    [Theory]
    [MemberData(nameof(LossNames))]
    public void TinySigmaPinsTheCurveToItsRow(string loss) =>
        Assert.Multiple(
            () => AssertPins(loss, row: 0, 1e-12),
            () => AssertPins(loss, row: 7, 1e-6),
            () => AssertPins(loss, row: 7, 1e-9),
            () => AssertPins(loss, row: 7, 1e-12));

    [Fact]
    public void HugeSigmaLeavesItsRowOut()
    {
        var (x, y, sigmas) = Uneven(t => 1 + (2 * t), 20);
        var (line, errors, _) = WeightedLine(x, y, sigmas);

        var fit = Fit(Line, [.. x, [1]], [.. y, 1e6], [.. sigmas, double.MaxValue], absolute: true);

        AssertClose(line, fit.Parameters, 1e-7);
        AssertClose(errors, fit.StandardErrors, 1e-7);
    }

    [Fact]
    public void SigmasChooseTheBasinWhenTheSearchSamplesRows()
    {
        var (x, _) = Sample(_ => 0, 1200, 0);
        double[] y = [.. x.Select((row, i) => Math.Sin((i % 3 == 0 ? 6 : 1) * row[0]))];
        double[] sigmas = [.. x.Select((_, i) => i % 3 == 0 ? 0.2 : 1)];
        var options = new CurveFitOptions { Sigmas = sigmas, LowerBounds = [0], UpperBounds = [10] };

        var fit = CurveFit.LeastSquares((p, t) => Math.Sin(p[0] * t[0]), x, y, [1], options);

        AssertClose([6], fit.Parameters, 0.01);
    }

    /// <summary>Compares with a model that passes through the row whatever its rate, fitted to the others.</summary>
    private static void AssertPins(string loss, int row, double sigma)
    {
        var (x, y, sigmas) = Uneven(Falling, 20);
        var options = new CurveFitOptions { Sigmas = Others(sigmas), SigmasAreAbsolute = true };
        var through = CurveFit.Minimize(Through, Others(x), Others(y), [1], Losses.Named(loss)!, options);
        sigmas[row] = sigma;

        var fit = Fit(Decay, x, y, sigmas, absolute: true, loss);

        AssertClose([Through(through.Parameters, [0]), through.Parameters[0]], fit.Parameters, 1e-4);
        AssertClose(through.StandardErrors, fit.StandardErrors[1..], 1e-3);
        Assert.True(fit.Converged);

        double Through(double[] p, double[] t) => y[row] * Math.Exp(-p[0] * (t[0] - x[row][0]));

        T[] Others<T>(T[] values) => [.. values[..row], .. values[(row + 1)..]];
    }

    private static double Falling(double t) => 5 * Math.Exp(-0.7 * t);

    private static double[] Scaled(double[] values, double factor) => Array.ConvertAll(values, value => factor * value);

    /// <summary>Rows whose sigmas are log-uniform from 0.02 to 0.4, with normal noise of that size.</summary>
    private static (double[][] X, double[] Y, double[] Sigmas) Uneven(Func<double, double> curve, int rows)
    {
        var random = new Random(1);
        var (x, means) = Sample(curve, rows, 0);
        var sigmas = Array.ConvertAll(means, _ => 0.02 * Math.Pow(20, random.NextDouble()));
        return (x, [.. means.Select((mean, i) => Normal.Sample(random, mean, sigmas[i]))], sigmas);
    }

    private static CurveFitResult Fit(
        Func<double[], double[], double> model,
        double[][] x,
        double[] y,
        double[]? sigmas,
        bool absolute,
        string loss = "Squared") =>
        CurveFit.Minimize(
            model, x, y, [1, 1], Losses.Named(loss)!, new() { Sigmas = sigmas, SigmasAreAbsolute = absolute });

    /// <summary>The closed form of a weighted line, with the errors of absolute sigmas.</summary>
    private static (double[] Line, double[] Errors, double ChiSquare) WeightedLine(
        double[][] x, double[] y, double[] sigmas)
    {
        var total = Sum(_ => 1);
        var centre = Sum(i => x[i][0]) / total;
        var spread = Sum(i => Math.Pow(x[i][0] - centre, 2));
        var slope = Sum(i => (x[i][0] - centre) * y[i]) / spread;
        double[] line = [(Sum(i => y[i]) / total) - (slope * centre), slope];
        double[] errors = [Math.Sqrt((1 / total) + (centre * centre / spread)), Math.Sqrt(1 / spread)];
        return (line, errors, Sum(i => Math.Pow(y[i] - Line(line, x[i]), 2)));

        double Sum(Func<int, double> term) => sigmas.Select((sigma, i) => term(i) / (sigma * sigma)).Sum();
    }
}
