namespace Microsoft.ML.Pfso;

/// <summary>
/// Multiplies posteriors that were trained apart, each in its own units, with its own prior and noise.
/// </summary>
internal static class PosteriorMerge
{
    /// <summary>Why these posteriors cannot be merged, or null if they can.</summary>
    public static string? Objection(Posterior[] parts)
    {
        if (parts.Length == 0 || parts.Contains(null))
        {
            return "Give at least one posterior, and no null.";
        }

        var origins = new HashSet<ulong>();
        foreach (var (index, part) in parts.Index())
        {
            if (Objection(part, parts[0], origins) is { } reason)
            {
                return FormattableString.Invariant($"Posterior {index} cannot be merged: {reason}");
            }

            origins.UnionWith(part.State.Origins);
        }

        return null;
    }

    public static PosteriorState Merge(PosteriorState[] parts)
    {
        var unit = parts.MaxBy(part => part.WeightUnit * part.TotalWeight)!.WeightUnit;
        PosteriorState Matched(PosteriorState part) => parts[0].Classes is { } order ? part.ForClasses(order) : part;
        var exposure = ExposureScale.Pool(
            [.. parts.Select(part => (part.Exposure, part.WeightUnit * part.TotalWeight))]);
        var haveOneForm = parts.All(part => part.Gaussian.Form.Matches(parts[0].Gaussian.Form));

        // Wide parts differ in form where they did not find the same categories.
        var alike = parts.Select(part => Matched(haveOneForm ? part : part.InDiagonalForm()));
        var merged = Multiply([.. alike.Select(part => part.InWeightUnit(unit).InExposure(exposure))]);

        // One part's held-out rows speak for the whole only while that has few rows too.
        var information = merged.Information;
        var areFew = merged.DesignEffect is null ? information.AreRowsFew : information.AreGroupsFew;
        return areFew ? merged : merged with { Validation = null };
    }

    private static bool IsThin(PosteriorState part) =>
        part.HasThinParts || (part.Classes is not null && part.Information.AreRowsFew);

    private static PosteriorState Multiply(PosteriorState[] parts)
    {
        // The part whose labels vary most has units, and a noise, that all the others can be stated in.
        var lead = parts.MaxBy(part => part.TotalWeight * Math.Pow(part.Tuning.Scale * part.Tuning.Noise, 2))!;
        var scaling = ScalingPool.Of([.. parts.Select(part => (part.Scaling, part.TotalWeight))]);
        var units = new Units(scaling, lead.Tuning);
        var restated = Array.ConvertAll(parts, part => StatisticsIn(units, lead.Tuning, part));
        var rows = restated.Select(statistics => statistics.Factor).Aggregate((sum, factor) => sum + factor);
        var prior = new UnitChange(lead.Units, units, lead.Prior.Biases).Of(lead.Prior);

        var weight = parts.Sum(part => part.TotalWeight);
        var constraints = lead.MonotoneSlots.IsEmpty ? null : new Constraints(lead.MonotoneSlots, layout: null, prior);
        double[]? Constrained(Gaussian free) => constraints?.Nearest(free, weight).Weights;
        var first = lead.Gaussian.With(prior.ToFactor() + rows);
        var fitted = Constrained(first) ?? first.Mean;
        var sums = restated.Aggregate(RowSums.None, (sum, statistics) => sum + statistics.SumsAt(fitted));
        var learnsNoise = !lead.HasClasses && sums.Noise.SquaredSlopes > 0;
        var gain = learnsNoise ? sums.Noise.Curvatures / sums.Noise.SquaredSlopes : 1;
        rows = rows.Times(gain);
        prior = Relearn(prior, rows, lead.Gaussian, lead.Likelihood.ModeratorFor(prior.Size / weight));

        var gaussian = lead.Gaussian.With(prior.ToFactor() + rows);
        var groups = sums.Groups?.Times(gain).At(gaussian.Mean);
        var jackknife = groups is null ? null : new GroupJackknife(groups, gaussian);
        var hasMeat = parts.Any(part => part.ExcessMeat is not null);
        return lead with
        {
            Scaling = scaling,
            Gaussian = gaussian,
            ConstrainedMean = Constrained(gaussian),
            Prior = prior,
            Tuning = lead.Tuning with
            {
                Noise = lead.Tuning.Noise / Math.Sqrt(gain),
                Temperature = lead.Tuning.Temperature / gain,
            },
            Calibration = lead.Calibration is null
                ? null
                : Calibration.Pool([.. parts.Select(part => part.Calibration!)]),
            Residuals = sums.Residuals,
            Sample = sums.Sample,
            Moments = lead.HasClasses ? MomentsIn(scaling, parts) : null,
            Dispersion = sums.Dispersion,
            Labels = LabelSummary.Pool(parts.Select(part => part.Labels)),
            Freedom = double.IsFinite(lead.Freedom) ? prior.ResidualFreedomIn(gaussian, weight) : lead.Freedom,
            ExcessMeat = hasMeat ? sums.Meat?.Times(gain).Plus(rows.Precision, -1) : null,
            Groups = groups,
            DesignEffect = jackknife?.DesignEffect ?? parts.Max(part => part.DesignEffect),
            HasThinParts = parts.Length > 1 && 2 * parts.Where(IsThin).Sum(part => part.TotalWeight) > weight,
            HasSurveyWeights = parts.Any(part => part.HasSurveyWeights),
            HasSettled = parts.All(part => part.HasSettled),
            RowsSeen = parts.Sum(part => part.RowsSeen),
            TotalWeight = weight,
            Origins = [.. parts.SelectMany(part => part.Origins)],
        };
    }

    private static string? Objection(Posterior part, Posterior first, HashSet<ulong> earlierOrigins)
    {
        if (part.State.Additive is not null)
        {
            return "it is GamPfso's, and each such fit has its own knots. Update one fit with the others' rows.";
        }

        if (part.FeatureCount != first.FeatureCount)
        {
            return FormattableString.Invariant(
                $"it has {part.FeatureCount:N0} features, and the first has {first.FeatureCount:N0}.");
        }

        if (part.State.Likelihood.MismatchWith(first.State.Likelihood) is { } mismatch)
        {
            return mismatch;
        }

        if (part.LossName != first.LossName)
        {
            return $"its loss is {part.LossName}, and the first's is {first.LossName}.";
        }

        if (!part.State.Gaussian.Form.Matches(first.State.Gaussian.Form)
            && part.State.Prior.Categories.Length + first.State.Prior.Categories.Length == 0)
        {
            return "one has a full covariance and the other a diagonal one.";
        }

        if (!part.State.MonotoneSlots.Signs.SequenceEqual(first.State.MonotoneSlots.Signs))
        {
            return "its IncreasingSlots and DecreasingSlots are not the first's.";
        }

        if ((part.State.DesignEffect is null) != (first.State.DesignEffect is null))
        {
            return "one was fitted with GroupColumnName, and the other without.";
        }

        var exposures = (part.State.Exposure, first.State.Exposure);
        if (exposures is ({ CameAsWeights: false }, null) or (null, { CameAsWeights: false }))
        {
            return "one was fitted with ExposureColumnName, and the other without.";
        }

        if (part.State.HasOneClass)
        {
            return "it saw one class only, so it says nothing reliable about the boundary. "
                + "Shuffle the rows before splitting them.";
        }

        if (earlierOrigins.Overlaps(part.State.Origins))
        {
            return "it is, or descends from, the same fit as an earlier one, whose rows would count twice.";
        }

        return first.DescribeMismatch(() => part.SlotNames);
    }

    /// <summary>A part's rows in common units, and weighed as if they had the common noise.</summary>
    private static SufficientStatistics StatisticsIn(Units units, Tuning common, PosteriorState part)
    {
        var change = new UnitChange(part.Units, units, part.Prior.Biases);
        var own = part.Tuning with { Noise = part.Tuning.Noise * change.ScoreRatio };

        // Temperatures cannot be compared where the rows were weighed for different overdispersions.
        var gain = own.Overdispersion == common.Overdispersion ? own.GainTo(common) : 1;
        return part.ToStatistics().In(change, part.Gaussian.Mean).Times(gain);
    }

    private static ClassMoments MomentsIn(Scaling scaling, PosteriorState[] parts)
    {
        ClassMoments Restated(PosteriorState part) =>
            part.Moments?.Restated(part.Scaling, scaling) ?? ClassMoments.Unknown(part.Likelihood.Strata);

        var (pooled, labels) = (Restated(parts[0]), parts[0].Labels);
        foreach (var part in parts.Skip(1))
        {
            var all = LabelSummary.Pool(labels, part.Labels);
            (pooled, labels) = (pooled.PooledWith(Restated(part), labels, all), all);
        }

        return pooled;
    }

    private static Prior Relearn(Prior prior, Factor rows, Gaussian like, Moderator? moderator)
    {
        var step =
            new PriorStep(prior.Opened(_ => true, prior.Form.OpenVariance), Stride.First, IsSettled: !prior.IsLearnt);
        for (var count = 0; count < prior.Form.PriorStepsWithoutRows && !step.IsSettled; count++)
        {
            step = PriorLearning.Step(step.Prior, like.With(step.Prior.ToFactor() + rows), step.Stride, moderator);
        }

        return step.Prior;
    }
}
