using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>The multiclass RbPfso: its name, its loss's, and its limits.</summary>
internal sealed class SoftmaxMethod() : RbMethod
{
    /// <summary>Of the classes times one more than the features. A fit needs about 130 bytes for each.</summary>
    public const int MostWeights = 1 << 25;

    /// <summary>The most weights that get a full covariance unless it is asked for.</summary>
    public const int UsualMostFullWeights = 640;

    /// <summary>Only its name is used: it has several scores, so <see cref="SoftmaxRows"/> computes it.</summary>
    public static Loss Loss { get; } = new LambdaLoss("Softmax", (_, _) => double.NaN);

    public static bool IsFull(CovarianceForm form, long weights) =>
        form == CovarianceForm.Full || (form == CovarianceForm.Automatic && weights <= UsualMostFullWeights);

    /// <summary>Refuses a size that cannot be trained, before any row is read.</summary>
    public static void CheckSize(int classes, int width, CovarianceForm form)
    {
        var weights = classes * (width + 1L);
        var size = Invariant($"{classes:N0} classes of {width:N0} features have {weights:N0}.");
        if (classes < ClassSet.FewestClasses)
        {
            throw new InvalidOperationException(
                Invariant($"A multiclass model needs at least {ClassSet.FewestClasses} classes, and the label's key ")
                + Invariant($"has {classes}. Give MapValueToKey every class as keyData, even those with no rows yet."));
        }

        if (classes > ClassSet.MostClasses)
        {
            throw new InvalidOperationException(
                Invariant($"RbPfso takes at most {ClassSet.MostClasses:N0} classes, and the label has {classes:N0}. ")
                + "Merge the rare ones, or check that the label is not an identifier.");
        }

        if (weights > MostWeights)
        {
            throw new InvalidOperationException(
                Invariant($"RbPfso takes at most {MostWeights:N0} weights, and {size} Hash the features into fewer."));
        }

        if (IsFull(form, weights) && weights > FullGaussian.MostFeatures)
        {
            throw new InvalidOperationException(
                Invariant($"Covariance = Full takes at most {FullGaussian.MostFeatures:N0} weights, and {size} ")
                + UseDefaultRbPfso);
        }
    }
}
