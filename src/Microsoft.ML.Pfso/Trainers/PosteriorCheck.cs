using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Checks that a trainer can take a posterior, to continue from it or to make its model.</summary>
internal static class PosteriorCheck
{
    public static void Run(Posterior posterior, TrainingSettings settings, DataViewSchema.Column features)
    {
        var objection = ObjectionTo(posterior, settings, features);
        if (objection is not null)
        {
            throw new ArgumentException(
                $"{settings.Method.Name} cannot take this posterior: {objection}", nameof(posterior));
        }
    }

    private static string? ObjectionTo(Posterior posterior, TrainingSettings settings, DataViewSchema.Column features)
    {
        if (!settings.Method.HasPosterior)
        {
            return "it keeps no covariance. Use RbPfso.";
        }

        var width = InputColumns.WidthOf(features);
        if (posterior.FeatureCount != width)
        {
            return Invariant($"the posterior has {posterior.FeatureCount:N0} features, ")
                + Invariant($"and column '{features.Name}' has {width:N0}.");
        }

        if (posterior.State.IsBinary != settings.IsBinary)
        {
            return "one is for classification and the other for regression.";
        }

        if ((posterior.State.Additive is not null) != settings.Method.IsAdditive)
        {
            return "one is linear, and the other is GamPfso's sum of curves.";
        }

        if (posterior.LossName != settings.Loss.Name)
        {
            return $"the posterior's loss is {posterior.LossName}, and the trainer's is {settings.Loss.Name}.";
        }

        return posterior.DescribeMismatch(() => InputColumns.SlotNames(features));
    }
}
