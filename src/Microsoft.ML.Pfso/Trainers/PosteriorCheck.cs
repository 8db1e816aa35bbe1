using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Checks that a trainer can take a posterior, to continue from it or to make its model.</summary>
internal static class PosteriorCheck
{
    /// <summary>The posterior's state, with the schema's classes in the order of their keys, new ones too.</summary>
    public static PosteriorState Match(
        Posterior posterior, TrainingSettings settings, InputColumns columns, DataViewSchema schema)
    {
        var likelihood = columns.LikelihoodIn(schema);
        var own = (posterior.State.Classes, likelihood.Classes) is ({ } known, { } wanted)
            ? new SoftmaxLikelihood(known.WithThoseOf(wanted))
            : posterior.State.Likelihood;

        var objection = own.MismatchWith(likelihood)
            ?? ObjectionTo(posterior, settings, schema[columns.Features]);

        if (objection is not null)
        {
            throw new ArgumentException(
                $"{settings.Method.Name} cannot take this posterior: {objection}", nameof(posterior));
        }

        return likelihood.Classes is { } classes ? posterior.State.ForClasses(classes) : posterior.State;
    }

    /// <summary>New rows that lacked the earlier rows' exposure or group would be misread without a sign.</summary>
    public static void ThrowIfColumnsAreLacking(Posterior posterior, InputColumns columns)
    {
        var option = posterior.State switch
        {
            { Exposure.CameAsWeights: false } when columns.Exposure is null => "ExposureColumnName",
            { DesignEffect: not null } when columns.Group is null => nameof(PfsoTrainerOptions.GroupColumnName),
            _ => null,
        };
        if (option is not null)
        {
            throw new ArgumentException(
                $"The posterior was fitted with {option}, so the new rows need it too. Set it on this trainer.",
                nameof(posterior));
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

        if ((posterior.State.Additive is not null) != settings.Method.IsAdditive)
        {
            return "one is linear, and the other is GamPfso's sum of curves.";
        }

        if (!posterior.State.MonotoneSlots.IsEmpty && settings.Method is not RbMethod)
        {
            return "it cannot keep the posterior's IncreasingSlots and DecreasingSlots. Use RbPfso.";
        }

        if (!posterior.State.MonotoneSlots.Includes(settings.MonotoneSlots))
        {
            return "it was not fitted with these IncreasingSlots and DecreasingSlots. Fit again on all the rows.";
        }

        if (posterior.LossName != settings.Loss.Name)
        {
            return $"the posterior's loss is {posterior.LossName}, and the trainer's is {settings.Loss.Name}.";
        }

        return posterior.DescribeMismatch(() => InputColumns.SlotNames(features));
    }
}
