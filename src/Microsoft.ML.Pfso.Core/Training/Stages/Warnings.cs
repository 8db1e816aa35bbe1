using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>What a user must be told about a fit or its model, each with the way out.</summary>
internal static class Warnings
{
    // Half the gap between neighbouring floats, as a share of their size.
    private const double Rounding = 6e-8;

    // Rounding in a score matters once it is this share of the noise, and this share of the scores' own spread.
    private const double ShareOfNoise = 0.1;
    private const double ShareOfSpread = 1e-4;

    // In classification, this much of a log of odds.
    private const double MostLogOddsError = 0.01;

    // Fewer labels above 0 than this, among zeros, cannot show how much counts or amounts vary.
    private const double LeastEvents = 5;

    // A smaller gain on held-out rows is easily chance.
    private const double LeastNatsLearnt = 2;
    private const double MostLossOverConstant = 1.5;

    // A label is suspect if it is this many times the next, in under this share of the rows and over it of the total.
    private const double LeastPlaceholderRatio = 20;
    private const double PlaceholderShare = 0.05;

    // Terms cancel when they are this many times the score that they add up to.
    private const double LeastCancellation = 4;

    public static string OfUnmeasuredClasses =>
        "The new rows raise a class's share sharply, and the posterior does not know where its earlier rows lie, as "
        + "one from an earlier release, a cluster or an online learner does not. The model may now favour that class "
        + "too much. Fit again on all the rows, or update with every class in proportion.";

    public static string OfNewClass =>
        "The new rows have a class that the first fit had no rows of. An update keeps that fit's terms, and knows "
        + "the earlier rows only roughly, so this class's curves and error bars may be off. "
        + "Fit again on all the rows if you can.";

    public static string OfUncheckedShift =>
        "The new rows' classes are unlike the earlier ones', and all the rows are few for the features. So held-out "
        + "rows could not check this model, which may be overconfident. Fit again on all the rows if you can.";

    public static List<string> Of(Outcome fit, RowWeights weights, bool weightsAreRelative)
    {
        var warnings = new List<string>();
        if (fit.Discounted > 0)
        {
            warnings.Add(
                Invariant($"Discounted {fit.Discounted:N0} rows with a value over {Fences.UsualDistance} spreads ")
                + "from its column's centre, which the other rows contradict. "
                + "Set DiscountWildRows to false to trust them.");
        }

        if (!weightsAreRelative && weights.AreLight)
        {
            warnings.Add(
                Invariant($"The example weights of {weights.Count:N0} rows sum to only {weights.Sum:G3}. ")
                + "A weight counts rows, so the model is shrunk as if there were that few. "
                + "Set RelativeExampleWeights to true if only their ratios matter, as with survey weights.");
        }

        if (!fit.HasStoppedMoving)
        {
            warnings.Add(
                Invariant($"The weights were still moving after {fit.Passes} passes. ")
                + "Check the model on held-out rows.");
        }

        if (!fit.Audit.HasPassed)
        {
            var rival = fit.Audit.OverConstant.IsBeyondChance ? "a constant model" : "the model that it started from";
            warnings.Add(
                $"The fit is worse on its own rows than {rival}, so it has not settled and must not be trusted. "
                + "Check the loss and the features. If this is an update, earlier rows may need forgetting.");
        }

        return warnings;
    }

    /// <summary>For a first fit whose rows were few for its features.</summary>
    public static IEnumerable<string> Of(Validation validation)
    {
        if (validation.Nats(validation.ConstantLoss, validation.Loss) < LeastNatsLearnt)
        {
            yield return "On held-out rows the model does no better than a constant, so it has learnt nothing sure. "
                + "The rows are few for the features. Add rows, or leave out features that should not matter.";
        }
    }

    /// <summary>For a first fit whose rows were many for its features.</summary>
    public static IEnumerable<string> Of(MeanLosses? losses)
    {
        if (losses is { Constant: > 0 } && losses.HeldOut > MostLossOverConstant * losses.Constant)
        {
            yield return "On held-out rows the model does far worse than a constant, so a few rows may be deciding it. "
                + "Look for placeholders among the labels, weights and exposures.";
        }
    }

    /// <param name="state">A posterior that is about to become a single-precision model.</param>
    /// <param name="describeSlot">Names a slot of the features.</param>
    public static List<string> Of(PosteriorState state, Func<int, string> describeSlot)
    {
        var warnings = new List<string>();
        if (state.HasOneClass)
        {
            warnings.Add("Every row has the same label, so the model has seen only one class and will predict it.");
        }

        if (HasTooFewEvents(state))
        {
            warnings.Add(
                Invariant($"Fewer than {LeastEvents} labels are above 0, which is too few to learn their spread. ")
                + "The error bars may be far too narrow until there are more rows.");
        }

        if (LikelyPlaceholder(state) is { } label)
        {
            warnings.Add(
                Invariant($"The label {label:G6} is over {LeastPlaceholderRatio} times any other, and its few rows ")
                + "move the whole model. If it is a placeholder, leave those rows out.");
        }

        if (state.Additive is { StepError: > StepPlan.MostHarmlessError and var share })
        {
            warnings.Add(
                Invariant($"The trees' steps add an error of {share:G2} times the noise, as some effects dwarf it. ")
                + "If they cancel, leave out nearly collinear features, or use RbPfso.");
        }

        warnings.AddRange(Constraints.ContradictedIn(state).Select(own => OfContradiction(
            state.MonotoneSlots.SignOf(own), describeSlot(own), isAdditive: state.Additive is not null)));
        if (state.Additive is null && Cancellation(state) is var (slot, error))
        {
            warnings.Add(
                Invariant($"Scores will be off by about {error:G2}, because the values in {describeSlot(slot)} ")
                + Invariant($"lie near {state.Scaling.Centres[slot]:G3}, far from 0 for their spread, ")
                + "and a model adds in single precision. "
                + "Centre them before the trainer, with NormalizeMeanVariance(fixZero: false).");
        }

        return warnings;
    }

    public static string OfContradiction(int sign, string slot, bool isAdditive)
    {
        var (option, way) = sign > 0 ? ("IncreasingSlots", "falls") : ("DecreasingSlots", "rises");
        return $"The rows clearly contradict {option}: fitted freely, the score {way} with {slot}"
            + $"{(isAdditive ? " somewhere" : "")}. The model keeps the constraint, and fits less well for it. "
            + "Check the direction, and look for a placeholder value or a missing feature."
            + (isAdditive ? " Features that act together more sharply than the terms can follow also cause this." : "");
    }

    /// <summary>What an update's rows hold that the terms of the first fit have no place for.</summary>
    public static List<string> OfNewRows(Design design, ColumnRange[] ranges, long rows)
    {
        var slots = new List<int>();
        for (var slot = 0; slot < ranges.Length; slot++)
        {
            var range = ranges[slot];
            var axis = design.AxisOf(slot);
            var isNewlyMissing = range.HasMissing && axis is { MissingShare: 0 };
            var isNewlyVarying = range.Least < range.Most && axis is not { Knots.Count: > 1 };

            // One row may set a record by chance.
            var isBeyond = axis is { Knots: var knots }
                && rows > 1
                && range.Least <= range.Most
                && (range.Least > knots.Values[knots.High] || range.Most < knots.Values[knots.Low]);

            if (isNewlyMissing || isNewlyVarying || isBeyond)
            {
                slots.Add(slot);
            }
        }

        if (slots.Count == 0)
        {
            return [];
        }

        return
        [
            Invariant($"In {slots.Count:N0} of the slots, from slot {slots[0]}, ")
            + "the new rows vary, are missing or lie where the first fit's never did. "
            + "An update keeps that fit's terms, so it learns little of this. "
            + "Fit again on all the rows.",
        ];
    }

    /// <summary>A mean follows one huge label, and under a log link every row's prediction then does.</summary>
    private static float? LikelyPlaceholder(PosteriorState state)
    {
        if (!(state.Dispersion.Weight > 0) || state.Labels.Points is not [.., { Label: > 0 } next, var top])
        {
            return null;
        }

        var labels = state.Labels;
        var isLikely = top.Label > LeastPlaceholderRatio * next.Label
            && top.Weight < PlaceholderShare * labels.Weight
            && top.Weight * top.Label > PlaceholderShare * labels.Weight * labels.Moments.Mean;
        return isLikely ? top.Label : null;
    }

    private static bool HasTooFewEvents(PosteriorState state)
    {
        if (!state.Tuning.HasLink || Losses.Named(state.LossName) is not TweedieLoss)
        {
            return false;
        }

        var events = state.Labels.Points.Where(point => point.Label > 0).Sum(point => point.Weight);
        return events < Math.Min(LeastEvents, state.Labels.Weight / 2);
    }

    /// <summary>
    /// The slot with the largest term in a typical score, if the terms' rounding is enough to matter.
    /// </summary>
    private static (int Slot, double Error)? Cancellation(PosteriorState state)
    {
        var scaling = state.Scaling;
        var scores = state.Prior.Biases;
        var worst = -1;
        var largest = 0.0;
        var total = 0.0;
        foreach (var slot in scaling.CentredColumns)
        {
            var scaled = state.Gaussian.Mean[(slot * scores)..((slot + 1) * scores)].Max(Math.Abs);
            var weight = state.ScoreScale * scaled * scaling.Factors[slot];
            var term = Math.Abs(weight * scaling.Centres[slot]);
            total += term;
            if (term > largest)
            {
                worst = slot;
                largest = term;
            }
        }

        var tuning = state.Tuning;
        var noise = tuning.ScoreNoise;
        var allowed = state.HasClasses
            ? MostLogOddsError
            : tuning.Scale * Math.Max(ShareOfNoise * noise, ShareOfSpread);
        var cancels = total > LeastCancellation * Math.Abs(tuning.Centre);
        return cancels && Rounding * total > allowed ? (worst, Rounding * total) : null;
    }
}
