using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// exp(Shiftᵀθ - θᵀ Precision θ / 2): a Gaussian, or what some rows contribute to one. Adding factors multiplies the
/// distributions, and scaling one raises it to a power. The precision is a whole matrix, or only its diagonal.
/// </summary>
internal sealed record Factor(double[] Precision, double[] Shift)
{
    public bool IsFull => Precision.Length > Shift.Length;

    public static Factor operator +(Factor left, Factor right) => left.Plus(right, 1);

    public static Factor operator -(Factor left, Factor right) => left.Plus(right, -1);

    /// <summary>The factor that says nothing, in the size and form of a Gaussian.</summary>
    public static Factor Flat(Gaussian like) => new(new double[like.Precision.Length], new double[like.Size]);

    /// <summary>The factor with this precision whose log has the gradient <paramref name="pull"/> at a point.</summary>
    public static Factor Through(double[] precision, double[] point, double[] pull)
    {
        var shift = new Factor(precision, pull).PrecisionTimes(point);
        TensorPrimitives.Add<double>(shift, pull, shift);
        return new Factor(precision, shift);
    }

    /// <summary>This factor plus <paramref name="share"/> times the other.</summary>
    public Factor Plus(Factor other, double share)
    {
        var precision = other.IsFull && !IsFull ? ToFull().Precision : [.. Precision];
        other.AddPrecisionTo(precision, share);
        double[] shift = [.. Shift];
        Triangular.AddScaled(shift, share, other.Shift);
        return new Factor(precision, shift);
    }

    /// <summary>Adds a share of the precision to another, which is whole if this one is.</summary>
    public void AddPrecisionTo(double[] other, double share)
    {
        if (other.Length == Precision.Length)
        {
            Triangular.AddScaled(other, share, Precision);
            return;
        }

        for (var j = 0; j < Shift.Length; j++)
        {
            other[j * (Shift.Length + 1)] += share * Precision[j];
        }
    }

    public Factor ToFull()
    {
        if (IsFull)
        {
            return this;
        }

        var matrix = new double[Shift.Length * Shift.Length];
        AddPrecisionTo(matrix, 1);
        return new Factor(matrix, Shift);
    }

    public Factor Times(double gain) => new(Scaled(Precision, gain), Scaled(Shift, gain));

    /// <summary>The factor <paramref name="share"/> of the way from this one to the other.</summary>
    public Factor Towards(Factor other, double share) => Times(1 - share).Plus(other, share);

    public double Diagonal(int index) => Precision[IsFull ? index * (Shift.Length + 1) : index];

    /// <summary>The log of the determinant of a positive definite precision.</summary>
    public double LogDeterminant()
    {
        var size = Shift.Length;
        var lower = IsFull ? new double[Precision.Length] : [];
        if (IsFull)
        {
            Triangular.Factor(Precision, size, lower);
        }

        var sum = 0.0;
        for (var j = 0; j < size; j++)
        {
            var pivot = IsFull ? Math.Pow(lower[j * (size + 1)], 2) : Precision[j];
            sum += pivot > 0 ? Math.Log(pivot) : 0;
        }

        return sum;
    }

    /// <summary>The gradient of its log at a point.</summary>
    public double[] PullAt(double[] point)
    {
        var pull = PrecisionTimes(point);
        TensorPrimitives.Subtract<double>(Shift, pull, pull);
        return pull;
    }

    /// <summary>How much minus its log rises from one point to another.</summary>
    public double Rise(double[] from, double[] to)
    {
        var pull = IsFull ? PullAt(Middle(from, to)) : null;
        var rise = 0.0;
        for (var j = 0; j < from.Length; j++)
        {
            // The diagonal form may have millions of weights, so it makes no arrays.
            var middlePull = pull?[j] ?? (Shift[j] - (Precision[j] * double.Lerp(from[j], to[j], 0.5)));
            rise -= middlePull * (to[j] - from[j]);
        }

        return rise;
    }

    public double[] PrecisionTimes(double[] vector)
    {
        if (IsFull)
        {
            return Triangular.Times(Precision, vector);
        }

        var product = new double[vector.Length];
        TensorPrimitives.Multiply<double>(Precision, vector, product);
        return product;
    }

    private static double[] Middle(double[] from, double[] to)
    {
        var middle = new double[from.Length];
        TensorPrimitives.Lerp<double>(from, to, 0.5, middle);
        return middle;
    }

    private static double[] Scaled(double[] values, double gain)
    {
        var scaled = new double[values.Length];
        TensorPrimitives.Multiply<double>(values, gain, scaled);
        return scaled;
    }
}
