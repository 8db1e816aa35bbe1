using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Checks that a trainer can take a posterior, to continue from it or to make its model.</summary>
internal static class PosteriorCheck
{
    /// <summary>The posterior's state, with any classes in the order of the schema's keys.</summary>
    public static PosteriorState Match(
        Posterior posterior, TrainingSettings settings, InputColumns columns, DataViewSchema schema)
    {
        var classes = columns.HasKeyLabel ? KeyClasses.Of(schema[columns.Label]) : null;
        var objection = ObjectionTo(posterior.State.Classes, classes)
            ?? ObjectionTo(posterior, settings, schema[columns.Features]);

        if (objection is not null)
        {
            throw new ArgumentException(
                $"{settings.Method.Name} cannot take this posterior: {objection}", nameof(posterior));
        }

        return classes is null ? posterior.State : posterior.State.InOrderOf(classes);
    }

    private static string? ObjectionTo(ClassSet? own, ClassSet? label) => (own, label) switch
    {
        (null, null) => null,
        (null, _) or (_, null) => "one is multiclass, and the other is not.",
        _ => own.ObjectionTo(label),
    };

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
