namespace Microsoft.ML.Pfso;

/// <summary>Turns a posterior into a belief that learns in place, and back.</summary>
internal static class OnlineStates
{
    public static OnlineBelief Empty(int width, Likelihood likelihood, double memory = double.PositiveInfinity) =>
        Under(WidePrior(width), scale: 1, likelihood, memory);

    public static OnlineBelief From(PosteriorState state, double memory = double.PositiveInfinity)
    {
        state = WithNoWeightRuledOut(state).InWeightUnit(1);
        var (scaling, tuning, width) = (state.Scaling, state.Tuning, state.Width);
        var ownPrior = PriorOf(state);
        var prior = ownPrior.Opened(j => scaling.Spreads[j] == 0);
        var belief = Under(prior, UnitRatio(state), state.Likelihood, memory);
        var statistics = (state with { Prior = ownPrior }).ToStatistics();
        var noise = tuning.Scale * tuning.Noise;
        var rows = belief.Rows;

        // What a scaled weight is divided by to give one for a centred feature. A calibration's slope goes into the
        // weights, since it is wrong for those that later rows teach.
        double Stretch(int j) => 1 / (state.ScoreScale * (j < width ? scaling.Factors[j] : 1.0));
        var weights = state.Gaussian.Mean.Select((weight, j) => weight / Stretch(j)).ToArray();
        for (var i = 0; i <= width; i++)
        {
            for (var j = 0; j <= width; j++)
            {
                rows[i, j] =
                    noise * noise * statistics.Factor.Precision.Values[(i * (width + 1)) + j] * Stretch(i) * Stretch(j);
            }

            rows[i, rows.Target] = rows[rows.Target, i] = noise * noise * statistics.Factor.Shift[i] * Stretch(i);
        }

        for (var j = 0; j < width; j++)
        {
            rows.Centres[j] = scaling.Centres[j];
            belief.Columns.Set(j, scaling.Centres[j], scaling.Spreads[j], state.TotalWeight);
        }

        // The targets' squares are whatever leaves the residuals that the noise was learnt from.
        var freedom = ownPrior.ResidualFreedomIn(state.Gaussian, state.TotalWeight);
        var residuals = statistics.Sums.Noise.SquaredSlopes > 0 ? noise * noise * freedom : 0;
        rows[rows.Target, rows.Target] = residuals - rows.SquaredResiduals(weights);
        rows.Centres[rows.Target] = tuning.Centre;
        var (mean, deviation) = LabelMoments(state);
        belief.Columns.Set(width, mean, deviation, state.TotalWeight);
        return belief;
    }

    /// <param name="trackers">What has been learnt.</param>
    /// <param name="first">The posterior that it started from, if any.</param>
    /// <param name="rowsSeen">The rows since the very first.</param>
    /// <param name="origin">What marks its rows, unless it started from a posterior.</param>
    public static PosteriorState ToState(TrackerBank trackers, PosteriorState? first, long rowsSeen, ulong origin)
    {
        var (belief, mean) = trackers.Merged();
        var size = belief.Mean.Length;
        var features = Enumerable.Range(0, size - 1).ToArray();
        var scaling = new Scaling(
            Array.ConvertAll(features, j => (float)belief.Rows.Centres[j]),
            Array.ConvertAll(features, j => Scaling.Narrow(belief.Columns.Spread(j))));

        var gaussian = new DenseGaussian(
            [.. mean.Select((weight, j) => weight / belief.WeightUnit(j))],
            [.. Enumerable.Range(0, size * size).Select(at => belief.ScaledPrecision(at / size, at % size))]);

        var prior = first is null ? WidePrior(belief.Width) : Stretched(PriorOf(first), UnitRatio(first));
        var variances = Array.ConvertAll(features, j => Prior.ToVariance(belief.PriorVariances[j]));
        var noise = belief.Noise / belief.Units[^1];
        var weight = belief.Columns.Weight;
        return new PosteriorState
        {
            LossName = belief.Likelihood.DefaultLoss.Name,
            Scaling = scaling,
            Gaussian = gaussian,
            Prior = prior.IsLearnt ? prior with { Variances = variances } : prior,
            Tuning = belief.Tuning(),
            Calibration = belief.Likelihood.FirstCalibration(isLogit: true),
            Residuals = new Residuals(weight, Mean: 0, noise * noise),
            Labels = belief.Labels(),
            Freedom = belief.Freedom,
            ExcessMeat = null,
            HasSurveyWeights = first?.HasSurveyWeights ?? false,
            RowsSeen = rowsSeen,
            TotalWeight = weight,
            Origins = first?.Origins ?? [origin],
        };
    }

    /// <summary>
    /// A weight that a sparse prior holds at 0 would stay there, since no sparse prior is learnt here.
    /// </summary>
    private static PosteriorState WithNoWeightRuledOut(PosteriorState state)
    {
        if (state.Prior is not { Kind: PriorKind.Sparse, Variances: { } own } sparse)
        {
            return state;
        }

        var shared = Prior.ToVariance(sparse.Width * sparse.Width);
        var variances = Array.ConvertAll(own, variance => Math.Max(variance, shared));
        var prior = sparse with { Variances = variances, Offsets = null };
        return state with { Prior = prior, Gaussian = state.Gaussian.Times(prior.ToFactor() - sparse.ToFactor()) };
    }

    /// <summary>No narrow prior is learnt row by row, so each weight's is wide.</summary>
    private static Prior WidePrior(int width) =>
        Prior.For(new double[width + 1], meanSquare: width, width: null, PrecisionForm.Dense).Opened(_ => true);

    /// <summary>
    /// An online prior is centred on 0. A prior that was centred on another model's weights is therefore replaced by a
    /// wide one, and the difference between the two is kept as if rows had said it.
    /// </summary>
    private static Prior PriorOf(PosteriorState state) =>
        state.Prior.IsWarm ? WidePrior(state.Width) : state.Prior with { Kind = PriorKind.Usual, Offsets = null };

    /// <summary>A posterior's unit of score, over that of the belief that is made from it.</summary>
    private static double UnitRatio(PosteriorState state)
    {
        if (state.HasClasses)
        {
            return state.ScoreScale;
        }

        var (_, deviation) = LabelMoments(state);
        return deviation > 0 ? state.ScoreScale / deviation : 1;
    }

    private static Prior Stretched(Prior prior, double ratio) =>
        prior with { Width = ratio * prior.Width, BiasVariance = ratio * ratio * prior.BiasVariance };

    private static OnlineBelief Under(Prior prior, double scale, Likelihood likelihood, double memory)
    {
        double[] variances = [.. Enumerable.Range(0, prior.Size).Select(j => scale * scale * prior.Variance(j))];
        return likelihood.HasClasses
            ? new OnlineClassifier(variances, prior.IsLearnt, memory)
            : new OnlineRegression(variances, prior.IsLearnt);
    }

    /// <summary>A posterior of the first release knows no labels, but its units were taken from them.</summary>
    private static (double Mean, double Deviation) LabelMoments(PosteriorState state) =>
        state.Labels.Weight > 0 ? state.Labels.Moments : (state.Tuning.Centre, state.Tuning.Scale);
}
