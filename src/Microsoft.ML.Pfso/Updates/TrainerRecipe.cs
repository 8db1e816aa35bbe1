namespace Microsoft.ML.Pfso;

/// <summary>
/// The options that an update must share with the fit before it, and that a posterior does not hold. The rest concern
/// one machine or one call.
/// </summary>
internal sealed record TrainerRecipe(string Label, string? Weight)
{
    public string? Group { get; init; }

    public string? Exposure { get; init; }

    public bool WeightsAreRelative { get; init; }

    public bool SkipsBadRows { get; init; } = true;

    public bool DiscountsWildRows { get; init; } = true;

    /// <summary>Whether the loss is a user's, whatever its name.</summary>
    public bool HasCustomLoss { get; init; }

    public ParticleOptions Particles { get; init; } = new();

    public double? Temperature { get; init; }

    private static ReadOnlySpan<byte> Tag => "PFSR"u8;

    public static TrainerRecipe Of(PfsoTrainerOptions options, Loss loss) =>
        new(options.LabelColumnName, options.ExampleWeightColumnName)
        {
            Group = options.GroupColumnName,
            Exposure = options.ExposureColumn,
            WeightsAreRelative = options.RelativeExampleWeights,
            SkipsBadRows = options.SkipBadRows,
            DiscountsWildRows = options.DiscountWildRows,
            HasCustomLoss = loss.Kind == LossKind.Custom,
            Particles = (options as ParticleTrainerOptions)?.Particles ?? new(),
            Temperature = (options as KsPfsoBinaryTrainer.Options)?.Temperature
                ?? (options as RpPfsoBinaryTrainer.Options)?.Temperature,
        };

    /// <summary>For a model of the first release, which has no recipe, and had no built-in loss with a link.</summary>
    public static TrainerRecipe Assumed(PosteriorState state) =>
        new("Label", Weight: null) { HasCustomLoss = Losses.Named(state.LossName) is TweedieLoss };

    public static TrainerRecipe Read(byte[] bytes) => Payload.Read(bytes, Tag, "trainer's options", ReadBody);

    /// <summary>Some trainer's options, with these in place of their own.</summary>
    public TOptions Over<TOptions>(TOptions options, string features)
        where TOptions : PfsoTrainerOptions =>
        options with
        {
            LabelColumnName = Label,
            FeatureColumnName = features,
            ExampleWeightColumnName = Weight,
            GroupColumnName = Group,
            RelativeExampleWeights = WeightsAreRelative,
            SkipBadRows = SkipsBadRows,
            DiscountWildRows = DiscountsWildRows,
        };

    public byte[] ToBytes() => Payload.Write(Tag, writer =>
    {
        writer.WriteText(Label);
        writer.WriteText(Weight ?? "");
        writer.Write(WeightsAreRelative);
        writer.Write(SkipsBadRows);
        writer.Write(DiscountsWildRows);
        writer.Write(HasCustomLoss);
        writer.Write(Particles.Count ?? 0);
        writer.Write((int)Particles.Schedule);
        writer.Write((int)Particles.Resampling);
        writer.WriteOptionalNumber(Particles.Shrinkage);
        writer.WriteOptionalNumber(Particles.Perturbation);
        writer.WriteOptionalNumber(Temperature);
        writer.WriteText(Group ?? "");
        writer.WriteText(Exposure ?? "");
    });

    private static TrainerRecipe ReadBody(PayloadReader reader)
    {
        string? Name() => reader.ReadText() is { Length: > 0 } name ? name : null;
        return new TrainerRecipe(reader.ReadText(), Name())
        {
            WeightsAreRelative = reader.ReadBoolean(),
            SkipsBadRows = reader.ReadBoolean(),
            DiscountsWildRows = reader.ReadBoolean(),
            HasCustomLoss = reader.ReadBoolean(),
            Particles = new ParticleOptions
            {
                Count = reader.ReadInt32() is > 0 and var count ? count : null,
                Schedule = (ParticleSchedule)reader.ReadInt32(),
                Resampling = (Resampling)reader.ReadInt32(),
                Shrinkage = reader.ReadOptionalNumber(),
                Perturbation = reader.ReadOptionalNumber(),
            },
            Temperature = reader.ReadOptionalNumber(),
            Group = reader.Version < 4 ? null : Name(),
            Exposure = reader.Version < 4 ? null : Name(),
        };
    }
}
