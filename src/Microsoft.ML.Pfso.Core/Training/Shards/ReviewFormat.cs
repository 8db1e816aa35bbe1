namespace Microsoft.ML.Pfso;

/// <summary>
/// The bytes of a shard's review. Its sums may be infinite, since that is what an audit is there to find.
/// </summary>
internal static class ReviewFormat
{
    public static void Write(PayloadWriter writer, ShardReview review)
    {
        // Most of a histogram is empty.
        var cells = review.HeldOut.Cells;
        var usedCells = Enumerable.Range(0, cells.Length).Where(cell => cells[cell] != 0);
        ushort[] used = [.. usedCells.Select(cell => (ushort)cell)];
        writer.WriteArray<ushort>(used);
        writer.WriteArray<double>(Array.ConvertAll(used, cell => cells[cell]));

        var excess = review.Audit.OverConstant;
        writer.WriteNumbers(excess.Sum, excess.Variance);
        var losses = review.Audit.Losses;
        writer.WriteNumbers(losses.Weight, losses.Fitted, losses.Constant, losses.SampleWeight, losses.Optimism);
        writer.Write(review.Findings.Count);
        foreach (var finding in review.Findings)
        {
            Write(writer, finding);
        }
    }

    public static ShardReview Read(PayloadReader reader, int width)
    {
        var heldOut = ReadHistogram(reader);
        var overConstant = new Excess(Sum: reader.ReadDouble(), Variance: reader.ReadDouble());
        var losses = reader.Version < 3 ? default : ReadLosses(reader);
        var findings = new List<OutlierFinding>();
        for (var left = reader.ReadInt32(); left > 0; left--)
        {
            findings.Add(ReadFinding(reader, width));
        }

        return new ShardReview(heldOut, new Audit(overConstant, OverStart: default, losses), findings);
    }

    private static LossSums ReadLosses(PayloadReader reader) => new(
        Weight: reader.ReadDouble(),
        Fitted: reader.ReadDouble(),
        Constant: reader.ReadDouble(),
        SampleWeight: reader.ReadDouble(),
        Optimism: reader.ReadDouble());

    private static void Write(PayloadWriter writer, OutlierFinding finding)
    {
        writer.Write(finding.Key);
        writer.WriteNumbers(finding.Harm, finding.Rise);
        writer.WriteArray<float>([.. finding.Values]);
        writer.Write(finding.Columns.Count);
        foreach (var (column, outlier) in finding.Columns)
        {
            writer.Write(column);
            writer.WriteNumbers(outlier.Extent.Low, outlier.Extent.High, outlier.Weight);
        }
    }

    private static OutlierFinding ReadFinding(PayloadReader reader, int width)
    {
        var key = reader.ReadInt64();
        var harm = reader.ReadDouble();
        var rise = reader.ReadDouble();
        var values = reader.ReadNumbers<float>().ToHashSet();
        var columns = new Dictionary<int, OutlierColumn>();
        for (var left = reader.ReadInt32(); left > 0; left--)
        {
            var column = reader.ReadInt32();
            reader.Check(column >= 0 && column < width, "an outlier's column is out of range");
            var extent = new Extent(Low: (float)reader.ReadNumber(), High: (float)reader.ReadNumber());
            columns[column] = new OutlierColumn(extent, Weight: reader.ReadNumber());
        }

        return new OutlierFinding(key, harm, rise, values, columns);
    }

    private static ScoreHistogram ReadHistogram(PayloadReader reader)
    {
        var histogram = new ScoreHistogram();
        var used = reader.ReadArray<ushort>();
        reader.Check(used.All(cell => cell < histogram.Cells.Length), "a histogram has a cell out of range");
        foreach (var (cell, value) in used.Zip(reader.ReadNumbers<double>(used.Length)))
        {
            histogram.Cells[cell] = value;
        }

        return histogram;
    }
}
