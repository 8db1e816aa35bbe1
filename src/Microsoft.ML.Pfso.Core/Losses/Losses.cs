using System.Globalization;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The built-in losses, and the way to make your own. In the formulas s is the score and y the label.
/// </summary>
public static class Losses
{
    /// <summary>log(1 + exp(-ys)): logistic regression, and the default for binary classification.</summary>
    public static Loss Logistic { get; } =
        new VectorLoss<LogisticFormula>("Logistic", LossKind.Classification, default);

    /// <summary>
    /// The squared gap between sigmoid(s) and a target of 0 or 1. It is bounded, so wrong labels do little harm.
    /// </summary>
    public static Loss LeastQuadratic { get; } =
        new VectorLoss<LeastQuadraticFormula>("LeastQuadratic", LossKind.Classification, default);

    /// <summary>max(0, 1 - ys): the loss of a support vector machine.</summary>
    public static Loss Hinge { get; } = new VectorLoss<HingeFormula>("Hinge", LossKind.Classification, default);

    /// <summary>The hinge loss, capped at 2.</summary>
    public static Loss Ramp { get; } = new VectorLoss<RampFormula>("Ramp", LossKind.Classification, default);

    /// <summary>1 for a wrong prediction and 0 for a right one: the error rate itself.</summary>
    public static Loss ZeroOne { get; } = new VectorLoss<MistakeFormula>("ZeroOne", LossKind.Classification, new(1, 1));

    /// <summary>(y - s)²: least squares, and the default for regression.</summary>
    public static Loss Squared { get; } = new VectorLoss<SquaredFormula>("Squared", LossKind.Residual, default);

    /// <summary>|y - s|: fits the median.</summary>
    public static Loss Absolute { get; } = new VectorLoss<AbsoluteFormula>("Absolute", LossKind.Residual, default);

    /// <summary>
    /// Quadratic for small residuals and linear for large ones, so that outlying labels do little harm. A fit puts the
    /// corner at 1.345 times the noise that it learns; called directly, the loss takes the noise to be 1.
    /// </summary>
    public static Loss Huber { get; } = new HuberLoss(1);

    /// <summary>For counts and rates, which are at least 0. The score is the log of their mean.</summary>
    public static Loss Poisson { get; } = new TweedieLoss("Poisson", power: 1);

    /// <summary>For amounts above 0 whose spread follows their mean. The score is the log of that mean.</summary>
    public static Loss Gamma { get; } = new TweedieLoss("Gamma", power: 2);

    /// <summary>For amounts that are often 0, such as claims. The score is the log of their mean.</summary>
    /// <param name="power">The power of the mean that the variance follows, from 1 (Poisson) to 2 (Gamma).</param>
    public static Loss Tweedie(double power)
    {
        Require.Between(power, 1, 2);
        return new TweedieLoss(FormattableString.Invariant($"Tweedie({power})"), power);
    }

    /// <summary>
    /// The 0-1 loss with a separate price for each kind of mistake. Only the ratio of the prices matters.
    /// </summary>
    /// <param name="falsePositiveCost">The price of predicting true for a false row.</param>
    /// <param name="falseNegativeCost">The price of predicting false for a true row.</param>
    public static Loss CostSensitive(double falsePositiveCost, double falseNegativeCost)
    {
        Require.Positive(falsePositiveCost);
        Require.Positive(falseNegativeCost);
        var name = FormattableString.Invariant($"CostSensitive({falsePositiveCost}, {falseNegativeCost})");
        return new VectorLoss<MistakeFormula>(name, LossKind.Classification, new(falsePositiveCost, falseNegativeCost));
    }

    /// <summary>
    /// The pinball loss, which fits the value that a share <paramref name="level"/> of labels fall under.
    /// </summary>
    /// <param name="level">The share, above 0 and below 1.</param>
    public static Loss Quantile(double level)
    {
        Require.Level(level);
        var name = FormattableString.Invariant($"Quantile({level})");
        return new VectorLoss<QuantileFormula>(name, LossKind.Residual, new(level));
    }

    /// <summary>Your own loss, as a function of score and label. Several threads may call it at once.</summary>
    /// <param name="loss">
    /// Gives the loss of (score, label). Binary labels are +1 and -1, and a score above 0 predicts +1.
    /// </param>
    /// <param name="name">The name that the posterior records. An update must use a loss of the same name.</param>
    public static Loss Custom(Func<double, double, double> loss, string name = "Custom")
    {
        ArgumentNullException.ThrowIfNull(loss);
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        return new LambdaLoss(name, loss);
    }

    /// <summary>
    /// Your own loss over many scores at once, so that it can be vectorised. Several threads may call it at once.
    /// </summary>
    /// <param name="loss">Fills in the losses. Binary labels are +1 and -1, and a score above 0 predicts +1.</param>
    /// <param name="name">The name that the posterior records. An update must use a loss of the same name.</param>
    public static Loss CustomSpan(SpanLoss loss, string name = "Custom")
    {
        ArgumentNullException.ThrowIfNull(loss);
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        return new SpanLambdaLoss(name, loss);
    }

    /// <summary>The built-in loss with this <see cref="Loss.Name"/>, or null.</summary>
    internal static Loss? Named(string name)
    {
        Loss[] plain = [Logistic, LeastQuadratic, Hinge, Ramp, ZeroOne, Squared, Absolute, Huber, Poisson, Gamma];
        return name.Split(['(', ',', ')'], StringSplitOptions.RemoveEmptyEntries) switch
        {
            [nameof(Quantile), var level] when Number(level) is > 0 and < 1 => Quantile(Number(level)),
            [nameof(Tweedie), var power] when Number(power) is >= 1 and <= 2 => Tweedie(Number(power)),
            [nameof(CostSensitive), var falsePositive, var falseNegative]
                when Number(falsePositive) > 0 && Number(falseNegative) > 0 =>
                CostSensitive(Number(falsePositive), Number(falseNegative)),
            _ => Array.Find(plain, loss => loss.Name == name),
        };
    }

    /// <summary>NaN for text that is not a finite number, as in the name of a user's loss.</summary>
    private static double Number(string text) =>
        double.TryParse(text, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number)
            ? number
            : double.NaN;
}
