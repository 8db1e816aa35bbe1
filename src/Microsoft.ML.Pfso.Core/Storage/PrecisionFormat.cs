namespace Microsoft.ML.Pfso;

/// <summary>The bytes of a precision, and of the sums that the sandwich estimate sets against it.</summary>
internal static class PrecisionFormat
{
    /// <summary>Writes all but the code of its form.</summary>
    public static void Write(this PayloadWriter writer, Precision precision, bool isPacked)
    {
        if (precision.Form.Eliminated is { Length: > 0 } categories)
        {
            writer.WriteArray<Category>(categories);
            writer.WriteArray<long>(precision.Keys);
        }

        writer.WriteArray<double>(isPacked ? precision.Packed() : precision.Values);
    }

    public static Precision ReadPrecision(this PayloadReader reader, byte code, int size, bool isPacked)
    {
        var (form, keys) = PrecisionForm.OfCode(code) is { } known ? (known, []) : ReadLayout(reader, code, size);
        return isPacked
            ? form.Unpack(reader.ReadNumbers<double>(form.Counts(size).Packed + keys.Length), size, keys)
            : form.Wrap(reader.ReadNumbers<double>(form.Counts(size).Values + keys.Length), size, keys);
    }

    public static Category[] ReadCategories(this PayloadReader reader, int width)
    {
        var categories = reader.ReadArray<Category>();
        var end = 0L;
        foreach (var (start, levels, coverage) in categories)
        {
            reader.Check(start >= end && levels > 0 && coverage is >= 0 and <= 1, "a category is not valid");
            end = (long)start + levels;
        }

        reader.Check(end <= width, "a category is too long");
        return categories;
    }

    public static void WriteMeat(this PayloadWriter writer, Meat? meat)
    {
        writer.Write(meat is not null);
        if (meat is not null)
        {
            writer.Write(meat.Matrix.Form.Code);
            writer.Write(meat.Matrix, isPacked: true);
            writer.Write(meat.Squares);
        }
    }

    public static Meat? ReadMeat(this PayloadReader reader, int size, bool isPacked = false)
    {
        if (!reader.ReadBoolean())
        {
            return null;
        }

        var code = reader.Version < 4 ? PrecisionForm.Dense.Code : reader.ReadByte();
        return new Meat(reader.ReadPrecision(code, size, isPacked), Squares: reader.ReadNumber(0));
    }

    public static void Write(this PayloadWriter writer, GroupSums? sums)
    {
        writer.Write(sums is not null);
        if (sums is null)
        {
            return;
        }

        writer.WriteArray<double>(sums.MeasuredAt);
        foreach (var sum in sums.Buckets)
        {
            writer.Write(sum is not null);
            if (sum is not null)
            {
                writer.WriteArray<double>([.. sum.Gradient, .. sum.Curvature]);
            }
        }
    }

    public static GroupSums? ReadGroupSums(this PayloadReader reader, int size, int scores)
    {
        if (reader.Version < 4 || !reader.ReadBoolean())
        {
            return null;
        }

        var measuredAt = reader.ReadNumbers<double>(size);
        var buckets = new GroupSum?[GroupSums.BucketsFor(size)];
        for (var k = 0; k < buckets.Length; k++)
        {
            var values = reader.ReadBoolean() ? reader.ReadNumbers<double>(2L * size) : null;
            buckets[k] = values is null ? null : new GroupSum(values[..size], values[size..]);
        }

        reader.Check(buckets.Any(sum => sum is not null), "it has no groups");
        return new GroupSums(buckets, measuredAt, scores);
    }

    private static (PrecisionForm Form, long[] Keys) ReadLayout(PayloadReader reader, byte code, int size)
    {
        reader.Check(code == PrecisionForm.BlockCode, "its covariance is of an unknown form");
        var categories = reader.ReadCategories(size - 1);
        var levels = categories.Sum(category => category.Levels);
        var fits = levels > 0 && (long)(size - levels) * size * sizeof(double) <= reader.Remaining;
        reader.Check(fits, "its categories do not match its weights");

        var keys = reader.ReadArray<long>();
        var areInRange = keys.Select(BlockLayout.LevelsOf)
            .All(pair => pair.Earlier >= 0 && pair.Earlier < pair.Later && pair.Later < levels);
        var areRising = keys.Zip(keys.Skip(1)).All(two => two.First < two.Second);
        reader.Check(areInRange && areRising, "a pair of levels is not valid");
        return (PrecisionForm.Of(new BlockLayout(size, categories)), keys);
    }
}
