namespace Microsoft.ML.Pfso;

/// <summary>Turns a posterior into a belief that learns in place, and back.</summary>
internal static class OnlineStates
{
    /// <summary>A belief with no rows. No prior is learnt row by row, so each weight's is wide.</summary>
    public static OnlineBelief Empty(int width, bool isBinary)
    {
        var belief = new OnlineBelief(width, isBinary);
        var prior = Prior.For(new double[width + 1], meanSquare: width, width: null, isFull: true).Opened(_ => true);
        for (var j = 0; j <= width; j++)
        {
            belief.PriorVariances[j] = prior.Variance(j);
        }

        return belief;
    }

    public static OnlineBelief From(PosteriorState state)
    {
        var (scaling, tuning, width) = (state.Scaling, state.Tuning, state.Width);
        var belief = new OnlineBelief(width, state.IsBinary);
        double Determined(int j) => state.Gaussian.Determined(j, state.Prior.Variance(j));
        var prior = state.Prior.Opened(j => Determined(j) < Update.LeastDetermined);
        var digest = state.ToDigest();
        var noise = state.IsBinary ? 1 : tuning.Scale * tuning.Noise;
        var rows = belief.Rows;

        // What a scaled weight is divided by to give one for a centred feature.
        double Stretch(int j) => 1 / (tuning.Scale * (j < width ? scaling.Factors[j] : 1.0));
        var weights = state.Gaussian.Mean.Select((weight, j) => weight / Stretch(j)).ToArray();
        for (var i = 0; i <= width; i++)
        {
            for (var j = 0; j <= width; j++)
            {
                rows[i, j] = noise * noise * digest.Factor.Precision[(i * (width + 1)) + j] * Stretch(i) * Stretch(j);
            }

            rows[i, rows.Target] = rows[rows.Target, i] = noise * noise * digest.Factor.Shift[i] * Stretch(i);
            belief.PriorVariances[i] = prior.Variance(i);
        }

        for (var j = 0; j < width; j++)
        {
            rows.Centres[j] = scaling.Centres[j];
            belief.Columns.Set(j, scaling.Centres[j], scaling.Spreads[j], state.TotalWeight);
        }

        // The targets' squares are whatever leaves the residuals that the noise was learnt from.
        var freedom = Math.Min(state.Freedom, state.TotalWeight);
        var residuals = digest.Sums.Noise.SquaredSlopes > 0 ? noise * noise * freedom : 0;
        rows[rows.Target, rows.Target] = residuals - rows.SquaredResiduals(weights);
        rows.Centres[rows.Target] = tuning.Centre;
        var (mean, deviation) = LabelMoments(state);
        belief.Columns.Set(width, mean, deviation, state.TotalWeight);
        return belief;
    }

    /// <summary>For a belief that has just been rebuilt.</summary>
    /// <param name="belief">The belief.</param>
    /// <param name="first">The posterior that it started from, if any.</param>
    /// <param name="isBinary">The task.</param>
    /// <param name="rowsSeen">The rows since the very first.</param>
    public static PosteriorState ToState(OnlineBelief belief, PosteriorState? first, bool isBinary, long rowsSeen)
    {
        var size = belief.Mean.Length;
        var features = Enumerable.Range(0, size - 1).ToArray();
        var scaling = new Scaling(
            Array.ConvertAll(features, j => (float)belief.Rows.Centres[j]),
            Array.ConvertAll(features, j => Scaling.Narrow(belief.Columns.Spread(j))));

        var gaussian = new FullGaussian(
            [.. belief.Mean.Select((weight, j) => weight / belief.WeightUnit(j))],
            [.. Enumerable.Range(0, size * size).Select(at => belief.ScaledPrecision(at / size, at % size))]);

        var prior = first?.Prior ?? Prior.For(new double[size], meanSquare: size - 1, width: null, isFull: true);
        var variances = Array.ConvertAll(features, j => Prior.ToVariance(belief.PriorVariances[j]));
        var noise = belief.Noise / belief.Units[^1];
        var weight = belief.Columns.Weight;
        return new PosteriorState
        {
            LossName = (isBinary ? Losses.Logistic : Losses.Squared).Name,
            Scaling = scaling,
            Gaussian = gaussian,
            Prior = prior with { Mean = new double[size], Variances = prior.IsLearnt ? variances : prior.Variances },
            Tuning = new Tuning(
                belief.Rows.Centres[^1],
                belief.Units[^1],
                Temperature: isBinary ? 1 : 2 * noise * noise,
                noise,
                Balance: 1,
                isBinary ? LossShape.Logit : LossShape.Quadratic,
                HasLink: false),
            Calibration = isBinary ? first?.Calibration ?? Calibration.Initial(isLogit: true) : null,
            Residuals = isBinary ? default : new Residuals(weight, Mean: 0, noise * noise),
            Labels = LabelsOf(belief, isBinary),
            Freedom = belief.Freedom,
            ExcessScatter = null,
            HasSurveyWeights = first?.HasSurveyWeights ?? false,
            RowsSeen = rowsSeen,
            TotalWeight = weight,
            Origins = first?.Origins ?? [PosteriorState.Fingerprint(gaussian)],
        };
    }

    /// <summary>A posterior of the first release knows no labels, but its units were taken from them.</summary>
    private static (double Mean, double Deviation) LabelMoments(PosteriorState state)
    {
        var (points, weight) = (state.Labels.Points, state.Labels.Weight);
        if (!(weight > 0))
        {
            return (state.Tuning.Centre, state.Tuning.Scale);
        }

        var mean = points.Sum(point => point.Weight * point.Label) / weight;
        return (mean, Math.Sqrt(points.Sum(point => point.Weight * Math.Pow(point.Label - mean, 2)) / weight));
    }

    /// <summary>A few points with the labels' mean and spread.</summary>
    private static LabelSummary LabelsOf(OnlineBelief belief, bool isBinary)
    {
        var label = belief.Mean.Length - 1;
        var (mean, deviation) = (belief.Columns.Mean(label), belief.Columns.Deviation(label));
        var half = belief.Columns.Weight / 2;
        if (isBinary)
        {
            return LabelSummary.OfClasses(half * (1 - mean), half * Math.Max(1 + mean, 0));
        }

        LabelPoint At(double value) => new((float)Math.Clamp(value, float.MinValue, float.MaxValue), half, Row: 0);
        return LabelSummary.Pool(new LabelSummary([At(mean - deviation), At(mean + deviation)]));
    }
}
