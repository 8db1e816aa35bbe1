namespace Microsoft.ML.Pfso;

/// <summary>One of a job's shards.</summary>
/// <param name="Position">Its place in the job's list.</param>
/// <param name="Name">What the silo's data source opens.</param>
/// <param name="Rows">How many usable rows it had when the job began. A survey ignores this.</param>
internal sealed record ShardEntry(int Position, string Name, long Rows);

/// <summary>Names a round among all those that were ever run under one job's name.</summary>
/// <param name="Fit">Drawn when the fit began, and kept when it resumes.</param>
/// <param name="Number">How many rounds came before it.</param>
internal sealed record RoundId(long Fit, int Number)
{
    public RoundId Previous => this with { Number = Number - 1 };

    public static RoundId Read(PayloadReader reader) => new(reader.ReadInt64(), reader.ReadInt32());

    public void Write(PayloadWriter writer)
    {
        writer.Write(Fit);
        writer.Write(Number);
    }
}

/// <summary>What every shard is told in one round.</summary>
internal sealed record RefitOrder(RoundId Id, ShardRound Round, Carry Carry);

/// <summary>Work on some shards of one silo: a refit, or else a survey.</summary>
/// <param name="Job">The options.</param>
/// <param name="Shards">The shards.</param>
/// <param name="ShardsPerSilo">How many shards share a silo's memory budget.</param>
/// <param name="Refit">The round, or null for a survey.</param>
internal sealed record ShardOrder(JobSpec Job, ShardEntry[] Shards, int ShardsPerSilo, RefitOrder? Refit)
{
    private static ReadOnlySpan<byte> Tag => "PFSW"u8;

    public static ShardOrder Read(byte[] bytes) => Payload.Read(bytes, Tag, "order", ReadBody);

    public byte[] ToBytes() => Payload.Write(Tag, WriteBody);

    private static ShardOrder ReadBody(PayloadReader reader)
    {
        var job = JobSpec.Read(reader);
        var shards = reader.ReadShards();
        var shardsPerSilo = reader.ReadInteger(1, int.MaxValue);
        if (!reader.ReadBoolean())
        {
            return new ShardOrder(job, shards, shardsPerSilo, Refit: null);
        }

        var id = RoundId.Read(reader);
        var round = reader.ReadRound();
        var carry = reader.ReadCarry(round.Posterior.Size);
        return new ShardOrder(job, shards, shardsPerSilo, new RefitOrder(id, round, carry));
    }

    private void WriteBody(PayloadWriter writer)
    {
        Job.Write(writer);
        writer.Write(Shards);
        writer.Write(ShardsPerSilo);
        writer.Write(Refit is not null);
        if (Refit is not null)
        {
            Refit.Id.Write(writer);
            writer.Write(Refit.Round);
            writer.Write(Refit.Carry);
        }
    }
}

/// <summary>The bytes of a list of shards.</summary>
internal static class ShardListFormat
{
    public static void Write(this PayloadWriter writer, ShardEntry[] shards)
    {
        writer.Write(shards.Length);
        foreach (var shard in shards)
        {
            writer.Write(shard.Position);
            writer.WriteText(shard.Name);
            writer.Write(shard.Rows);
        }
    }

    public static ShardEntry[] ReadShards(this PayloadReader reader)
    {
        var shards = new List<ShardEntry>();
        for (var left = reader.ReadInt32(); left > 0; left--)
        {
            shards.Add(new ShardEntry(reader.ReadInt32(), reader.ReadText(), reader.ReadCount()));
        }

        return [.. shards];
    }
}
