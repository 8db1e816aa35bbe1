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
    /// <param name="options">Bounds, seed and cancellation.</param>
    /// <exception cref="ArgumentException">
    /// The lengths disagree, a value is not finite, or the start is outside the bounds.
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
    /// <param name="options">Bounds, seed and cancellation.</param>
    /// <exception cref="ArgumentException">
    /// The lengths disagree, a value is not finite, the start is outside the bounds, or the loss is for classification.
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
        var problem = new CurveProblem(model, x, y, loss, bounds, options.CancellationToken);
        var random = new Random(options.Seed);

        CurvePoint best;
        if (FollowsNoise(loss))
        {
            // The median fit needs no noise scale, and wild rows cannot inflate its residuals.
            best = CurveSearch.Run(problem.With(Losses.Absolute), start, random);
            var noise = CurveNoise.Of(problem, best.Parameters);
            problem = problem.With(loss.ForNoise(noise));
            best = problem.At(best.Parameters);
        }
        else
        {
            best = CurveSearch.Run(problem, start, random);
        }

        var (fit, settled) = CurvePolish.Run(problem, best, random);
        var converged = settled && !CurvePolish.HasDegenerated(problem, start, fit);
        return new CurveFitResult([.. fit.Parameters], CurveErrors.Of(problem, fit), fit.Cost, converged);
    }

    private static bool FollowsNoise(Loss loss) => !ReferenceEquals(loss.ForNoise(1), loss);
}
