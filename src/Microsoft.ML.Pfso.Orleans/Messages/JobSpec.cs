namespace Microsoft.ML.Pfso;

/// <summary>
/// A trainer's options as they travel to silos and into checkpoints. The loss goes by name, never as code.
/// </summary>
internal sealed record JobSpec(
    InputColumns Columns,
    string LossName,
    bool IsCustomLoss,
    double? PriorWidth,
    CovarianceForm Form,
    bool SkipBadRows,
    bool DiscountWildRows,
    bool WeightsAreRelative,
    long Seed)
{
    // What is stored in place of an option that is not set.
    private const string NoColumn = "";
    private const double NoPriorWidth = 0;

    // In the order of their stored numbers.
    private static readonly Likelihood[] Tasks = [Likelihood.Regression, Likelihood.Binary, SoftmaxLikelihood.Unseen];

    public static JobSpec Of(InputColumns columns, TrainingSettings settings, bool skipBadRows) => new(
        columns,
        settings.Loss.Name,
        IsCustomLoss: settings.Loss.Kind == LossKind.Custom,
        settings.PriorWidth,
        settings.Form,
        skipBadRows,
        settings.DiscountWildRows,
        settings.WeightsAreRelative,
        settings.Seed);

    public static JobSpec Read(PayloadReader reader)
    {
        var columns = ReadColumns(reader);
        var lossName = reader.ReadText();
        var isCustomLoss = reader.ReadBoolean();
        var storedWidth = reader.ReadNumber(0);
        var form = (CovarianceForm)reader.ReadByte();
        reader.Check(Enum.IsDefined(form), "its form of covariance is unknown");
        var skipBadRows = reader.ReadBoolean();
        var discountWildRows = reader.ReadBoolean();
        var weightsAreRelative = reader.Version > 1 && reader.ReadBoolean();
        var seed = reader.ReadInt64();

        double? priorWidth = storedWidth == NoPriorWidth ? null : storedWidth;
        return new JobSpec(
            columns, lossName, isCustomLoss, priorWidth, form, skipBadRows, discountWildRows, weightsAreRelative, seed);
    }

    public void Write(PayloadWriter writer)
    {
        WriteColumns(writer);
        writer.WriteText(LossName);
        writer.Write(IsCustomLoss);
        writer.Write(PriorWidth ?? NoPriorWidth);
        writer.Write((byte)Form);
        writer.Write(SkipBadRows);
        writer.Write(DiscountWildRows);
        writer.Write(WeightsAreRelative);
        writer.Write(Seed);
    }

    public TrainingSettings ToSettings(Loss loss, Workers workers) => new(new RbMethod(), loss, Columns.Likelihood)
    {
        PriorWidth = PriorWidth,
        Form = Form,
        DiscountWildRows = DiscountWildRows,
        WeightsAreRelative = WeightsAreRelative,
        HasGroups = Columns.Group is not null,
        Seed = Seed,
        Workers = workers,
    };

    private static InputColumns ReadColumns(PayloadReader reader)
    {
        var label = reader.ReadText();
        var features = reader.ReadText();
        string? Optional() => reader.ReadText() is not NoColumn and var name ? name : null;
        var weight = Optional();
        var task = reader.ReadByte();
        reader.Check(task < Tasks.Length, "its task is unknown");

        var columns = new InputColumns(label, features, weight, Tasks[task]);
        return reader.Version < 4 ? columns : columns with { Group = Optional(), Exposure = Optional() };
    }

    private void WriteColumns(PayloadWriter writer)
    {
        writer.WriteText(Columns.Label);
        writer.WriteText(Columns.Features);
        writer.WriteText(Columns.Weight ?? NoColumn);
        writer.Write((byte)Array.IndexOf(Tasks, Columns.Likelihood));
        writer.WriteText(Columns.Group ?? NoColumn);
        writer.WriteText(Columns.Exposure ?? NoColumn);
    }
}
