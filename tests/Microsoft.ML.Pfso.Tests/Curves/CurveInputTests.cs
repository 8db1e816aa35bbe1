using static Microsoft.ML.Pfso.Tests.CurveData;

namespace Microsoft.ML.Pfso.Tests;

public class CurveInputTests
{
    private readonly double[][] _x = [[0], [1], [2]];
    private readonly double[] _y = [1, 3, 5];

    [Fact]
    public void BadDataIsNamed()
    {
        AssertRefused("x has 3 rows but y has 2", () => CurveFit.LeastSquares(Line, _x, [1, 2], [1, 1]));
        AssertRefused("at least one row", () => CurveFit.LeastSquares(Line, [], [], [1, 1]));
        AssertRefused("y[1] is NaN", () => CurveFit.LeastSquares(Line, _x, [1, double.NaN, 3], [1, 1]));
        AssertRefused(
            "x[2][0] is Infinity",
            () => CurveFit.LeastSquares(Line, [[0], [1], [double.PositiveInfinity]], _y, [1, 1]));
        AssertRefused("x[1] is null", () => CurveFit.LeastSquares(Line, [[0], null!, [2]], _y, [1, 1]));
        AssertRefused("x[1] has length 2", () => CurveFit.LeastSquares(Line, [[0], [1, 1], [2]], _y, [1, 1]));
    }

    [Fact]
    public void BadStartOrBoundsAreNamed()
    {
        AssertRefused("start is empty", () => CurveFit.LeastSquares(Line, _x, _y, []));
        AssertRefused("start[1] is NaN", () => CurveFit.LeastSquares(Line, _x, _y, [1, double.NaN]));
        AssertRefused("start[1] is 1, outside", () => Fit(new() { LowerBounds = [0, 2] }));
        AssertRefused("UpperBounds has length 1", () => Fit(new() { UpperBounds = [5] }));
        AssertRefused(
            "LowerBounds[0] is 3 and UpperBounds[0] is 2",
            () => Fit(new() { LowerBounds = [3, 0], UpperBounds = [2, 2] }));
        AssertRefused("LowerBounds[1] is NaN", () => Fit(new() { LowerBounds = [0, double.NaN] }));
    }

    [Fact]
    public void BadSigmasAreNamed()
    {
        AssertRefused("Sigmas has length 2 but y has length 3", () => Fit(new() { Sigmas = [1, 1] }));
        AssertRefused("Sigmas has length 0", () => Fit(new() { Sigmas = [] }));
        AssertRefused("Sigmas[1] is 0.", () => Fit(new() { Sigmas = [1, 0, 1] }));
        AssertRefused("Sigmas[2] is -1.", () => Fit(new() { Sigmas = [1, 1, -1] }));
        AssertRefused("Sigmas[0] is NaN", () => Fit(new() { Sigmas = [double.NaN, 1, 1] }));
        AssertRefused("Sigmas[1] is Infinity", () => Fit(new() { Sigmas = [1, double.PositiveInfinity, 1] }));
        AssertRefused("Sigmas[1] is 1E-20, over 1e12 times below", () => Fit(new() { Sigmas = [1, 1e-20, 1] }));
        AssertRefused("SigmasAreAbsolute is true but Sigmas is null", () => Fit(new() { SigmasAreAbsolute = true }));
    }

    [Fact]
    public void CustomLossWithSigmasIsRefused()
    {
        var loss = Losses.Custom((s, label) => Math.Abs(s - label), "Gap");

        AssertRefused(
            "Gap is a custom loss",
            () => CurveFit.Minimize(Line, _x, _y, [1, 1], loss, new() { Sigmas = [1, 2, 3] }));
    }

    [Fact]
    public void ClassificationLossIsRefused() =>
        AssertRefused("Hinge is a classification loss", () => CurveFit.Minimize(Line, _x, _y, [1, 1], Losses.Hinge));

    [Fact]
    public void ModelOrLossThatThrowsNamesTheRow()
    {
        var cause = new ArithmeticException("Out of the table.");
        var loss = Losses.Custom((_, label) => label == 3 ? throw cause : 0);

        Assert.Same(
            cause,
            AssertFails(
                "model threw on row 2",
                (p, x) => x[0] == 2 ? throw cause : p[0],
                Losses.Squared).InnerException);
        Assert.Same(cause, AssertFails("loss Custom threw on row 1", Line, loss).InnerException);
    }

    [Fact]
    public void ModelOrLossThatIsNaNEverywhereNamesTheRow()
    {
        AssertFails("model is NaN on row 2", (p, x) => p[0] * Math.Sqrt(1 - x[0]), Losses.Squared);
        AssertFails("loss Custom is NaN on row 1", Line, Losses.Custom((s, label) => s * s * Math.Sqrt(2 - label)));
    }

    [Fact]
    public void CancellationStopsARunningFit()
    {
        using var source = new CancellationTokenSource();
        var calls = 0;

        Assert.Throws<OperationCanceledException>(
            () => CurveFit.LeastSquares(Cancelling, _x, _y, [1, 1], new() { CancellationToken = source.Token }));
        Assert.InRange(calls, 100, 100 + _x.Length);

        double Cancelling(double[] p, double[] x)
        {
            if (++calls == 100)
            {
                source.Cancel();
            }

            return Line(p, x);
        }
    }

    [Fact]
    public void ArgumentsAreCopied()
    {
        double[] start = [1, 2];
        double[] lower = [0, 0];
        double[] sigmas = [1, 2, 3];
        var options = new CurveFitOptions { LowerBounds = lower, Sigmas = sigmas };
        lower[0] = 9;
        sigmas[0] = 9;

        CurveFit.LeastSquares(Line, _x, _y, start, options).Parameters[0] = 7;

        Assert.Equal([0, 0], options.LowerBounds);
        Assert.Equal([1, 2, 3], options.Sigmas);
        Assert.Equal([1, 2], start);
    }

    private static void AssertRefused(string message, Action fit) =>
        Assert.Contains(message, Assert.Throws<ArgumentException>(fit).Message);

    private CurveFitResult Fit(CurveFitOptions options) => CurveFit.LeastSquares(Line, _x, _y, [1, 1], options);

    private InvalidOperationException AssertFails(string message, Func<double[], double[], double> model, Loss loss)
    {
        var error = Assert.Throws<InvalidOperationException>(() => CurveFit.Minimize(model, _x, _y, [1, 1], loss));
        Assert.Contains(message, error.Message);
        return error;
    }
}
