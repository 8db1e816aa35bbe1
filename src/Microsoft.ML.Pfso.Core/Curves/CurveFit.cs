namespace Microsoft.ML.Pfso;

/// <summary>
/// Fits the parameters of a nonlinear model to data. It needs no derivative and tolerates a poor start.
/// </summary>
public static class CurveFit
{
    /// <summary>Finds the parameters with the least sum of squared residuals.</summary>
    /// <param name="model">
    /// Gives the prediction for (parameters, one row of <paramref name="x"/>). It may return NaN where it is undefined.
    /// </param>
    /// <param name="x">The inputs, one array a row.</param>
    /// <param name="y">The observed value of each row.</param>
    /// <param name="start">
    /// A guess at the parameters. The size of each value sets the scale of the search for it.
    /// </param>
    /// <param name="options">Bounds, sigmas, seed and cancellation.</param>
    /// <exception cref="ArgumentException">
    /// The lengths disagree, a value is not finite, a sigma is unusable, or the start is outside the bounds.
    /// </exception>
    /// <exception cref="InvalidOperationException">
    /// The model threw, or no parameters that were tried had a finite cost.
    /// </exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled.</exception>
    public static CurveFitResult LeastSquares(
        Func<double[], double[], double> model,
        double[][] x,
        double[] y,
        double[] start,
        CurveFitOptions? options = null) =>
        Minimize(model, x, y, start, Losses.Squared, options);

    /// <summary>Finds the parameters with the least total loss.</summary>
    /// <param name="model">
    /// Gives the prediction for (parameters, one row of <paramref name="x"/>). It may return NaN where it is undefined.
    /// </param>
    /// <param name="x">The inputs, one array a row.</param>
    /// <param name="y">The observed value of each row.</param>
    /// <param name="start">
    /// A guess at the parameters. The size of each value sets the scale of the search for it.
    /// </param>
    /// <param name="loss">
    /// A regression loss, or your own loss of (prediction, observed value). It need not be smooth.
    /// </param>
    /// <param name="options">Bounds, sigmas, seed and cancellation.</param>
    /// <exception cref="ArgumentException">
    /// The lengths disagree, a value is not finite, a sigma is unusable, the start is outside the bounds, or the loss
    /// is for classification, scores the log of a mean, or is custom and has sigmas.
    /// </exception>
    /// <exception cref="InvalidOperationException">
    /// The model or the loss threw, or no parameters that were tried had a finite cost.
    /// </exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled.</exception>
    public static CurveFitResult Minimize(
        Func<double[], double[], double> model,
        double[][] x,
        double[] y,
        double[] start,
        Loss loss,
        CurveFitOptions? options = null)
    {
        options ??= new CurveFitOptions();
        ArgumentNullException.ThrowIfNull(model);
        CurveInput.CheckData(x, y);
        CurveInput.CheckLoss(loss);
        var bounds = CurveInput.BoundsAround(start, options);
        var sigmas = CurveInput.SigmasFor(y.Length, loss, options);
        var problem = new CurveProblem(model, x, y, sigmas, loss, bounds, options.CancellationToken);
        var random = new Random(options.Seed);

        CurvePoint best;
        if (problem.IsHuber)
        {
            // The median fit needs no noise scale, and outlying rows cannot inflate its residuals.
            best = CurveSearch.Run(problem.With(Losses.Absolute), start, random);
            var noise = sigmas.AreAbsolute ? sigmas.Unit : CurveNoise.Of(problem, best.Parameters);
            problem = problem.With(loss.ForNoise(noise));
            best = CurveSearch.Resume(problem, best.Parameters);
        }
        else
        {
            best = CurveSearch.Run(problem, start, random);
        }

        var (fit, settled) = CurvePolish.Run(problem, best, random);
        var directions = CurveDirections.At(problem, fit.Parameters);
        var converged = settled && !CurvePolish.HasDegenerated(problem, start, fit, directions.Rank);
        return new CurveFitResult(
            [.. fit.Parameters],
            CurveErrors.Of(problem, fit, directions),
            CostInSigmas(problem, fit),
            CurveNoise.Remaining(problem, fit, directions.Rank) / sigmas.Unit,
            converged);
    }

    // Squared loss and Huber's, whose corner moves with the units, are in the square of the residual's units.
    private static double CostInSigmas(CurveProblem problem, CurvePoint fit)
    {
        var unit = problem.Sigmas.Unit;
        var isQuadratic = problem.IsLeastSquares || problem.IsHuber;
        return isQuadratic ? fit.Cost / unit / unit : fit.Cost / unit;
    }
}
