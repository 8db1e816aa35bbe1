using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>What one or more shards hold.</summary>
/// <param name="Shards">The shards in the job's order, with their rows counted.</param>
/// <param name="Width">The length of the feature vector.</param>
/// <param name="SlotNamesHash">A hash of its slots' names.</param>
/// <param name="ClassesHash">A hash of the label's classes, in order, if it is a key.</param>
/// <param name="Schema">The training columns.</param>
/// <param name="Skipped">How many rows were unusable.</param>
/// <param name="Survey">Null if no row was usable.</param>
internal sealed record SurveyAnswer(
    ShardEntry[] Shards,
    int Width,
    ulong SlotNamesHash,
    ulong ClassesHash,
    byte[] Schema,
    SkippedRows Skipped,
    RowSurvey? Survey)
{
    private static ReadOnlySpan<byte> Tag => "PFSD"u8;

    /// <summary>One answer for several. Parts that differ in their features are refused.</summary>
    public static SurveyAnswer Pool(IEnumerable<SurveyAnswer> answers)
    {
        SurveyAnswer[] parts = [.. answers.OrderBy(part => part.Shards[0].Position)];
        var first = parts[0];
        var other = Array.Find(parts, part => part.Width != first.Width || part.SlotNamesHash != first.SlotNamesHash);
        if (other is not null)
        {
            throw new InvalidOperationException(
                Invariant($"Shard '{other.Shards[0].Name}' has {other.Width:N0} features ")
                + Invariant($"that are not the {first.Width:N0} of shard '{first.Shards[0].Name}'. ")
                + "Featurise all shards with one fitted transformer.");
        }

        if (Array.Find(parts, part => part.ClassesHash != first.ClassesHash) is { Shards: [var odd, ..] })
        {
            throw new InvalidOperationException(
                $"Shard '{odd.Name}' has other classes than shard '{first.Shards[0].Name}', or has them in another "
                + "order. Map all shards' labels with one fitted MapValueToKey.");
        }

        RowSurvey[] surveys = [.. parts.Select(part => part.Survey).OfType<RowSurvey>()];
        return first with
        {
            Shards = [.. parts.SelectMany(part => part.Shards).OrderBy(shard => shard.Position)],
            Skipped = parts.Select(part => part.Skipped).Aggregate((sum, part) => sum + part),
            Survey = surveys.Length > 0 ? RowSurvey.Pool(surveys) : null,
        };
    }

    public static SurveyAnswer Read(byte[] bytes) => Payload.Read(bytes, Tag, "survey", reader => new SurveyAnswer(
        Shards: reader.ReadShards(),
        Width: reader.ReadInt32(),
        SlotNamesHash: reader.ReadUInt64(),
        ClassesHash: reader.ReadUInt64(),
        Schema: reader.ReadArray<byte>(),
        Skipped: reader.ReadSkipped(),
        Survey: reader.ReadBoolean() ? reader.ReadSurvey() : null));

    public byte[] ToBytes() => Payload.Write(Tag, writer =>
    {
        writer.Write(Shards);
        writer.Write(Width);
        writer.Write(SlotNamesHash);
        writer.Write(ClassesHash);
        writer.WriteArray<byte>(Schema);
        writer.Write(Skipped);
        writer.Write(Survey is not null);
        if (Survey is not null)
        {
            writer.Write(Survey);
        }
    });
}
