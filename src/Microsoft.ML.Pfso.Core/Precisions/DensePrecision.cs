namespace Microsoft.ML.Pfso;

/// <summary>A whole matrix, row by row.</summary>
internal sealed class DensePrecision(double[] matrix, int size) : Precision(matrix, size)
{
    public override PrecisionForm Form => PrecisionForm.Dense;

    public static long PackedCount(int size) => (long)size * (size + 1) / 2;

    /// <summary>From its lower triangle, row by row.</summary>
    public static DensePrecision Unpack(double[] triangle, int size)
    {
        var matrix = new double[size * size];
        for (var i = 0; i < size; i++)
        {
            Array.Copy(triangle, PackedCount(i), matrix, i * size, i + 1);
        }

        Triangular.Mirror(matrix, size);
        return new DensePrecision(matrix, size);
    }

    public override double[] Packed()
    {
        var triangle = new double[PackedCount(Size)];
        for (var i = 0; i < Size; i++)
        {
            Array.Copy(Values, i * Size, triangle, PackedCount(i), i + 1);
        }

        return triangle;
    }

    public override double Diagonal(int index) => Values[index * (Size + 1)];

    public override double[] Times(double[] vector) => Triangular.Times(Values, vector);

    public override Precision Plus(Precision other, double share)
    {
        double[] sum = [.. Values];
        other.AddTo(sum, share);
        return new DensePrecision(sum, Size);
    }

    public override void AddTo(double[] matrix, double share) => Triangular.AddScaled(matrix, share, Values);

    public override bool IsDefinite() => Triangular.IsDefinite(Values, Size);

    public override double LogDeterminant()
    {
        var lower = new DensePrecision(new double[Values.Length], Size);
        Triangular.Factor(Values, Size, lower.Values);
        return 2 * Enumerable.Range(0, Size).Select(lower.Diagonal).Where(pivot => pivot > 0).Sum(Math.Log);
    }

    public override Precision Rearranged(int[] sources, Func<int, double> ofNew)
    {
        var size = sources.Length;
        var matrix = new double[size * size];
        for (var i = 0; i < size; i++)
        {
            for (var j = 0; sources[i] >= 0 && j < size; j++)
            {
                matrix[(i * size) + j] = sources[j] < 0 ? 0 : Values[(sources[i] * Size) + sources[j]];
            }

            matrix[i * (size + 1)] += sources[i] < 0 ? ofNew(i) : 0;
        }

        return new DensePrecision(matrix, size);
    }

    public override Precision Restated(double[] stretch, double[] intoBias, int scores)
    {
        int BiasOf(int weight) => Size - scores + (weight % scores);
        var matrix = new double[Values.Length];
        for (var i = 0; i < Size; i++)
        {
            var row = Values.AsSpan(i * Size, Size);
            var bias = Values.AsSpan(BiasOf(i) * Size, Size);
            for (var j = 0; j <= i; j++)
            {
                var own = (row[j] * stretch[j]) + (row[BiasOf(j)] * intoBias[j]);
                var throughBias = (bias[j] * stretch[j]) + (bias[BiasOf(j)] * intoBias[j]);
                matrix[(i * Size) + j] = (stretch[i] * own) + (intoBias[i] * throughBias);
            }
        }

        Triangular.Mirror(matrix, Size);
        return new DensePrecision(matrix, Size);
    }

    public override Gaussian Around(double[] mean) => new DenseGaussian(mean, Values);

    public override DensePrecision ToDense() => this;
}
