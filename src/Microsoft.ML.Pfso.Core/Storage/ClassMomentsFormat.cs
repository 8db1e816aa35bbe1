namespace Microsoft.ML.Pfso;

/// <summary>The bytes of some <see cref="ClassMoments"/>, or of there being none.</summary>
internal static class ClassMomentsFormat
{
    private enum Kind : byte
    {
        None,
        Joint,
        Columns,
    }

    public static void Write(this PayloadWriter writer, ClassMoments? moments)
    {
        writer.Write(moments is not null);
        foreach (var own in moments?.Classes ?? [])
        {
            WriteMoments(writer, own.Moments);
            writer.WriteNumbers(own.MeasuredShare, own.BaselineShare);
        }
    }

    /// <param name="reader">The reader.</param>
    /// <param name="state">The posterior that they belong to.</param>
    public static ClassMoments? ReadClassMoments(this PayloadReader reader, PosteriorState state)
    {
        if (reader.Version < 5 || !reader.ReadBoolean())
        {
            return null;
        }

        reader.Check(state.HasClasses, "it has the moments of classes, and no classes");
        return new ClassMoments([.. state.Labels.Points.Select(_ => ReadClass(reader, state.Scaling.Size))]);
    }

    private static ClassRows ReadClass(PayloadReader reader, int size)
    {
        var moments = ReadMoments(reader, size);
        var measuredShare = reader.ReadNumber(0, moments is null ? 0 : 1);
        return new ClassRows(moments, measuredShare, BaselineShare: reader.ReadNumber(0, 1));
    }

    private static void WriteMoments(PayloadWriter writer, FeatureMoments? moments)
    {
        switch (moments)
        {
            case JointMoments joint:
                writer.Write((byte)Kind.Joint);
                writer.WriteArray<float>(Gaussian.ToSingle(joint.Products.Packed()));
                break;
            case ColumnMoments apart:
                writer.Write((byte)Kind.Columns);
                writer.WriteArray<ColumnMoment>(apart.Columns);
                break;
            default:
                writer.Write((byte)Kind.None);
                break;
        }
    }

    private static FeatureMoments? ReadMoments(PayloadReader reader, int size)
    {
        var kind = (Kind)reader.ReadByte();
        reader.Check(Enum.IsDefined(kind), "a class's moments are of an unknown kind");
        return kind switch
        {
            Kind.Joint => ReadJoint(reader, size),
            Kind.Columns => ReadColumns(reader, size - 1),
            _ => null,
        };
    }

    private static JointMoments ReadJoint(PayloadReader reader, int size) =>
        new(DensePrecision.Unpack(ToDouble(reader.ReadNumbers<float>(DensePrecision.PackedCount(size))), size));

    private static ColumnMoments ReadColumns(PayloadReader reader, int width)
    {
        var columns = reader.ReadArray<ColumnMoment>();
        var last = -1;
        foreach (var (column, share, mean, square) in columns)
        {
            reader.Check(column > last && column < width, "a class's moments are of the wrong columns");
            var areSound = share >= 0 && float.IsFinite(share) && float.IsFinite(mean) && float.IsFinite(square);
            reader.Check(areSound, "a class's moments are out of range");
            last = column;
        }

        return new ColumnMoments(columns);
    }

    private static double[] ToDouble(float[] values) => Array.ConvertAll(values, value => (double)value);
}
