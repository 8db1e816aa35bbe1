namespace Microsoft.ML.Pfso;

/// <summary>The bytes of a posterior and of a training summary, as docs/reference/format.md describes them.</summary>
internal static class PosteriorFormat
{
    // Enough room, as a rule, that the buffer need not grow.
    private const int FixedBytes = 8192;
    private const int BytesPerWeight = 20;

    private const double InfiniteFreedom = -1;
    private const double LeastSlope = 1e-30;
    private const double LargestSlope = 1e30;
    private const double LargestWeightUnit = 2 * Row.LargestWeight;

    public static byte[] Write(PosteriorState state)
    {
        var matrices = state.ExcessMeat is null ? 1 : 2;
        var matrixBytes = sizeof(double) * matrices * state.Gaussian.Form.Counts(state.Gaussian.Size).Packed;
        var expectedLength = FixedBytes + (BytesPerWeight * state.Gaussian.Size) + (int)matrixBytes;
        return Payload.Write("PFSO"u8, writer => Write(writer, state), expectedLength);
    }

    public static PosteriorState ReadPosterior(byte[] bytes) =>
        Payload.Read(bytes, "PFSO"u8, "posterior", ReadPosterior);

    public static byte[] Write(TrainingSummary summary) => Payload.Write("PFSS"u8, writer =>
    {
        writer.WriteText(summary.Trainer);
        writer.Write(summary.RowsUsed);
        writer.Write(summary.RowsSkipped);
        writer.Write(summary.RowsDiscounted);
        writer.Write(summary.Passes);
        writer.Write(summary.HasSettled);
        writer.Write(summary.PriorStandardDeviation);
        writer.WriteOptionalNumber(summary.LeaveOneOutLogLoss);
        writer.WriteText(string.Join('\0', summary.Warnings));
        writer.WriteArray<double>(summary is { HeldOutLoss: { } own, ConstantLoss: { } other } ? [own, other] : []);
        writer.WriteOptionalNumber(summary.Memory);
        writer.WriteArray<double>(summary.EffectiveSampleSize is { } size ? [summary.ParticleCount ?? 0, size] : []);
    });

    public static TrainingSummary ReadSummary(byte[] bytes) =>
        Payload.Read(bytes, "PFSS"u8, "training summary", ReadSummary);

    private static TrainingSummary ReadSummary(PayloadReader reader)
    {
        var summary = ReadOlderSummary(reader);
        if (reader.Version > 2 && reader.ReadNumbers<double>() is [var heldOut, var constant])
        {
            summary.SetLosses(heldOut, constant);
        }

        summary.Memory = reader.Version > 4 ? reader.ReadOptionalNumber() : null;
        if (reader.Version > 4 && reader.ReadNumbers<double>() is [var particles, var effective])
        {
            (summary.ParticleCount, summary.EffectiveSampleSize) = ((int)particles, effective);
        }

        return summary;
    }

    private static TrainingSummary ReadOlderSummary(PayloadReader reader) => new()
    {
        Trainer = reader.ReadText(),
        RowsUsed = reader.ReadCount(),
        RowsSkipped = reader.ReadCount(),
        RowsDiscounted = reader.ReadCount(),
        Passes = reader.ReadInt32(),
        HasSettled = reader.ReadBoolean(),
        PriorStandardDeviation = reader.ReadPositive(),
        LeaveOneOutLogLoss = reader.ReadOptionalNumber(),
        Warnings = reader.Version == 1 ? [] : reader.ReadText().Split('\0', StringSplitOptions.RemoveEmptyEntries),
    };

    private static void Write(PayloadWriter writer, PosteriorState state)
    {
        writer.WriteText(state.LossName);
        writer.Write(state.RowsSeen);
        writer.WriteNumbers(state.TotalWeight, double.IsFinite(state.Freedom) ? state.Freedom : InfiniteFreedom);
        writer.Write(state.Tuning);
        writer.Write(state.Residuals);
        writer.Write(state.Calibration is not null);
        if (state.Calibration is { } line)
        {
            writer.Write(line.IsLogit);
            writer.WriteNumbers(line.FittedSlope, line.Offset);
            writer.WriteNumbers(line.SlopePrecision, line.CrossPrecision, line.OffsetPrecision);
        }

        writer.WriteArray<ulong>(state.Origins);
        writer.Write(state.Dispersion);
        writer.Write(state.ScoresMean);
        Write(writer, state.Classes);
        writer.Write(state.Scaling);
        WriteWeights(writer, state);
        writer.Write(state.Labels);
        writer.WriteMeat(state.ExcessMeat);
        writer.Write(state.HasSurveyWeights);
        writer.Write(state.HasSettled);
        writer.WriteConstraints(state);
        writer.Write(state.Additive is not null);
        if (state.Additive is not null)
        {
            writer.Write(state.Additive);
        }

        writer.Write((byte)state.Prior.Kind);
        writer.WriteArray<float>(state.Prior.Offsets);
        writer.Write(state.WeightUnit);
        writer.Write(state.Validation);
        writer.WriteArray<double>(state.MeanLosses is var (heldOut, constant) ? [heldOut, constant] : []);
        writer.Write(state.Exposure);
        writer.WriteOptionalNumber(state.DesignEffect);
        writer.Write(state.Groups);
        writer.Write(state.HasThinParts);
        if (state.Validation is not null)
        {
            writer.Write(state.Validation.IsWary);
        }

        writer.Write(state.Sample);
        writer.Write(state.Moments);
    }

    private static void WriteWeights(PayloadWriter writer, PosteriorState state)
    {
        var isWide = WideFormat.Suits(state);
        writer.Write(isWide);
        if (isWide)
        {
            writer.WriteWide(state.Gaussian, state.Prior);
            return;
        }

        writer.Write(state.Gaussian, isPacked: true);
        writer.Write(state.Prior);
    }

    private static (Gaussian Gaussian, Prior Prior) ReadWeights(PayloadReader reader, int columns, int scores)
    {
        if (reader.Version > 4 && reader.ReadBoolean())
        {
            return reader.ReadWide(columns, scores);
        }

        var gaussian = reader.ReadGaussian(columns, scores, isPacked: reader.Version > 4);
        return (gaussian, reader.ReadPrior(gaussian.Precision, scores));
    }

    private static PosteriorState ReadPosterior(PayloadReader reader)
    {
        if (reader.Version == 1)
        {
            return ReadVersionOne(reader);
        }

        var lossName = reader.ReadText();
        var rowsSeen = reader.ReadCount();
        var totalWeight = reader.ReadNumber(0);
        var freedom = reader.ReadNumber(InfiniteFreedom);
        var tuning = reader.ReadTuning();
        var residuals = reader.ReadResiduals();
        var calibration = ReadCalibration(reader);
        var origins = reader.ReadArray<ulong>();
        var dispersion = reader.ReadDispersion();
        var scoresMean = reader.ReadBoolean();
        var classes = ReadClasses(reader);
        var scores = classes?.Count ?? 1;
        var scaling = reader.ReadScaling();
        var (gaussian, prior) = ReadWeights(reader, scaling.Size, scores);
        var state = new PosteriorState
        {
            LossName = lossName,
            RowsSeen = rowsSeen,
            TotalWeight = totalWeight,
            Freedom = freedom < 0 ? double.PositiveInfinity : freedom,
            Tuning = tuning,
            Residuals = residuals,
            Calibration = calibration,
            Origins = origins,
            Scaling = scaling,
            Gaussian = gaussian,
            Dispersion = dispersion,
            ScoresMean = scoresMean,
            Classes = classes,
            Prior = prior,
            Labels = reader.ReadLabels(),
            ExcessMeat = reader.ReadMeat(gaussian.Size, isPacked: reader.Version > 4),
            HasSurveyWeights = reader.ReadBoolean(),
            HasSettled = reader.ReadBoolean(),
        };
        state = reader.Version < 6 ? state : reader.ReadConstraints(state);
        if (reader.ReadBoolean())
        {
            state = state with { Additive = reader.ReadAdditive(state.MonotoneSlots, scores) };
        }

        reader.Check(state.MonotoneSlots.Signs.Keys.All(slot => slot < state.Width), "a constraint has no slot");
        var isPlain = state is { Calibration: null, MonotoneSlots.IsEmpty: true };
        reader.Check(classes is null || (isPlain && state.Labels.Points.Length == scores), "its classes do not match");
        var columns = state.Additive?.Design.ColumnCount ?? scaling.Width;
        reader.Check(columns == scaling.Width, "its terms do not match its weights");
        var hasBothClasses = state.Labels.Points is [{ Label: -1 }, { Label: 1 }];
        reader.Check(calibration is null || hasBothClasses, "it lacks its two classes");
        state = reader.Version < 3 ? state : ReadVersionThreeEnd(reader, state);
        return reader.Version < 4 ? state : ReadVersionFourEnd(reader, state);
    }

    private static PosteriorState ReadVersionFourEnd(PayloadReader reader, PosteriorState state)
    {
        reader.Check(state.Prior.Categories.All(category => category.End <= state.Width), "a category is too long");
        return state with
        {
            Exposure = reader.ReadExposure(),
            DesignEffect = reader.ReadOptionalNumber() is { } effect ? Math.Max(effect, 1) : null,
            Groups = reader.ReadGroupSums(state.Gaussian.Size, state.Prior.Biases),
            HasThinParts = reader.ReadBoolean(),
            Validation = state.Validation is { } own ? own with { IsWary = reader.ReadBoolean() } : null,
            Sample = reader.ReadResidualSample(state.Gaussian.Size),
            Moments = reader.ReadClassMoments(state),
        };
    }

    private static PosteriorState ReadVersionThreeEnd(PayloadReader reader, PosteriorState state)
    {
        var kind = (PriorKind)reader.ReadByte();
        reader.Check(kind <= (PriorKind.Sparse | PriorKind.Straight), "its prior is of an unknown kind");
        var offsets = reader.ReadNumbers<float>();
        var offsetsFit = offsets.Length == 0 || offsets.Length == state.Prior.FeatureWeights;
        reader.Check(offsetsFit, "its prior has the wrong size");
        return state with
        {
            Prior = state.Prior with { Kind = kind, Offsets = offsets.Length > 0 ? offsets : null },
            WeightUnit = reader.ReadNumber(1, LargestWeightUnit),
            Validation = reader.ReadValidation(state.Prior.Biases, isLogLoss: state.HasClasses),
            MeanLosses = reader.ReadNumbers<double>() is [var heldOut, var constant] ? new(heldOut, constant) : null,
        };
    }

    /// <summary>
    /// Version 1 has one prior width, and does not say whether a user set it, so it stays as it is. The noise counts as
    /// known and even. So the posterior answers as it did when it was saved.
    /// </summary>
    private static PosteriorState ReadVersionOne(PayloadReader reader)
    {
        var lossName = reader.ReadText();
        var rowsSeen = reader.ReadCount();
        var totalWeight = reader.ReadNumber(0);
        var priorWidth = reader.ReadNumber(PayloadReader.LeastDivisor, PayloadReader.LargestFactor);
        var tuning = reader.ReadTuning();
        var hasOneClass = reader.ReadBoolean();
        var residuals = reader.ReadResiduals();
        var calibration = ReadCalibration(reader);
        var origins = reader.ReadArray<ulong>();
        var scaling = reader.ReadScaling();
        var gaussian = reader.ReadGaussian(scaling.Size);

        // A link left every label too far from its score to count as a residual.
        var hasLink = calibration is null && tuning.Shape == LossShape.Smooth && residuals.Variance == 0;
        var oneClassShare = gaussian.Mean[^1] > 0 ? 1 : 0;
        var positiveWeight = totalWeight * (hasOneClass ? oneClassShare : 0.5);

        return new PosteriorState
        {
            LossName = lossName,
            RowsSeen = rowsSeen,
            TotalWeight = totalWeight,
            Freedom = double.PositiveInfinity,
            Tuning = tuning with { HasLink = hasLink },
            Residuals = residuals,
            Calibration = calibration,
            Origins = origins,
            Scaling = scaling,
            Gaussian = gaussian,
            Prior = new Prior(new double[scaling.Size], priorWidth, gaussian.Form),
            Labels = Likelihood.Of(calibration, classes: null).LabelsOf(totalWeight, positiveWeight),
            ExcessMeat = null,
            HasSurveyWeights = false,
        };
    }

    private static void Write(PayloadWriter writer, ClassSet? classes)
    {
        writer.Write(classes?.Count ?? 0);
        writer.Write(classes?.Values is not null);
        foreach (var value in classes?.Values ?? [])
        {
            writer.WriteText(value);
        }
    }

    private static ClassSet? ReadClasses(PayloadReader reader)
    {
        var count = reader.ReadInteger(0, ClassSet.MostClasses);
        reader.Check(count is 0 or >= ClassSet.FewestClasses, "it has too few classes");
        string[]? values = reader.ReadBoolean() ? [.. Enumerable.Range(0, count).Select(_ => reader.ReadText())] : null;
        return count == 0 ? null : new ClassSet(count, values);
    }

    private static Calibration? ReadCalibration(PayloadReader reader)
    {
        if (!reader.ReadBoolean())
        {
            return null;
        }

        return new Calibration(
            IsLogit: reader.ReadBoolean(),
            FittedSlope: reader.ReadNumber(LeastSlope, LargestSlope),
            Offset: reader.ReadNumber(),
            SlopePrecision: reader.ReadPositive(),
            CrossPrecision: reader.ReadNumber(),
            OffsetPrecision: reader.ReadPositive());
    }
}
