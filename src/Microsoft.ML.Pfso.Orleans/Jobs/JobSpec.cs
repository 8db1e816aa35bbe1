namespace Microsoft.ML.Pfso;

/// <summary>A trainer's options as they travel to silos and into checkpoints. The loss goes by name, never as code.</summary>
internal sealed record JobSpec(InputColumns Columns, string LossName, bool IsCustomLoss, double? PriorWidth, CovarianceForm Form, bool SkipBadRows, bool DiscountWildRows, long Seed)
{
    public static JobSpec Of(InputColumns columns, TrainingSettings settings, bool skipBadRows) =>
        new(columns, settings.Loss.Name, settings.Loss.Kind == LossKind.Custom, settings.PriorWidth, settings.Form, skipBadRows, settings.DiscountWildRows, settings.Seed);

    public static JobSpec Read(PayloadReader reader) => new(
        new InputColumns(reader.ReadText(), reader.ReadText(), reader.ReadText() is { Length: > 0 } weight ? weight : null, reader.ReadBoolean()),
        reader.ReadText(),
        reader.ReadBoolean(),
        reader.ReadNumber(0) is > 0 and var width ? width : null,
        (CovarianceForm)reader.ReadByte(),
        reader.ReadBoolean(),
        reader.ReadBoolean(),
        reader.ReadInt64());

    public void Write(PayloadWriter writer)
    {
        Array.ForEach([Columns.Label, Columns.Features, Columns.Weight ?? ""], writer.WriteText);
        writer.Write(Columns.IsBinary);
        writer.WriteText(LossName);
        writer.Write(IsCustomLoss);
        writer.Write(PriorWidth ?? 0);
        writer.Write((byte)Form);
        writer.Write(SkipBadRows);
        writer.Write(DiscountWildRows);
        writer.Write(Seed);
    }

    public TrainingSettings ToSettings(Loss loss, Workers workers) =>
        new(Method.RbPfso, loss, Columns.IsBinary) { PriorWidth = PriorWidth, Form = Form, DiscountWildRows = DiscountWildRows, Seed = Seed, Workers = workers };
}
