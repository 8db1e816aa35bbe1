using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>The mean and covariance of narrow rows, which are drawn from the normal distribution with those.</summary>
/// <param name="products">The mean of xxᵀ. A row ends in 1, so the last line of this is the rows' mean.</param>
internal sealed class JointMoments(Precision products) : FeatureMoments
{
    public Precision Products => products;

    public override double ValuesPerRow => Width;

    private int Width => products.Size - 1;

    private ReadOnlySpan<double> Mean => products.Values.AsSpan(Width * products.Size, Width);

    /// <summary>For at least one row.</summary>
    public static JointMoments Of(List<BlockRow> rows, Workers workers)
    {
        var total = rows.Sum(row => (double)row.Weight);
        float[] SharesIn(IEnumerable<BlockRow> block)
        {
            var shares = new float[Kernels.TileLength];
            foreach (var row in block)
            {
                shares[row.Index] = (float)(row.Weight / total);
            }

            return shares;
        }

        var byBlock = rows.GroupBy(row => row.Block).ToArray();
        var blocks = Array.ConvertAll(byBlock, block => block.Key);
        return new JointMoments(PrecisionForm.Dense.SumOuterProducts(blocks, b => SharesIn(byBlock[b]), workers));
    }

    public JointMoments Towards(JointMoments other, double share) =>
        new(products.Times(1 - share).Plus(other.Products, share));

    public override ColumnMoments ToColumns()
    {
        ColumnMoment MomentOf(int j) => new(j, Share: 1, (float)Mean[j], (float)products.Diagonal(j));
        return new([.. Enumerable.Range(0, Width).Select(MomentOf).Where(column => column.Square > 0)]);
    }

    /// <summary>A sum of rows' products changes with their units just as a precision does.</summary>
    public override FeatureMoments Restated(Scaling from, Scaling to) =>
        new JointMoments(new UnitChange(new Units(from, 0, 1), new Units(to, 0, 1)).Of(products));

    public override FeatureMoments Rearranged(int[] sources) =>
        new JointMoments(products.Rearranged(sources, ofNew: _ => 0));

    /// <summary>Rows come in antithetic pairs, so their mean is exact.</summary>
    public override void Draw(int count, Category[] categories, FastRandom random, DrawnRow take)
    {
        var root = CovarianceRoot();
        var mean = Gaussian.ToSingle(Mean.ToArray());
        var normals = new float[Kernels.Pad(Width)];
        var deviation = new float[Width];
        var row = new float[Width];
        for (var pair = 0; pair < count / 2; pair++)
        {
            FastRandom.FillNormal(random.NextSeed(), normals);
            for (var j = 0; j < Width; j++)
            {
                deviation[j] = TensorPrimitives.Dot<float>(root.AsSpan(j * Width, j + 1), normals.AsSpan(0, j + 1));
            }

            TensorPrimitives.Add<float>(mean, deviation, row);
            take(row, []);
            TensorPrimitives.Subtract<float>(mean, deviation, row);
            take(row, []);
        }
    }

    private float[] CovarianceRoot()
    {
        // Rounding leaves collinear columns a variance of either sign, which a factorisation would magnify.
        const double RoundingAllowance = 1e-5;
        var covariance = new double[Width * Width];
        for (var j = 0; j < Width; j++)
        {
            var line = covariance.AsSpan(j * Width, Width);
            products.Values.AsSpan(j * products.Size, Width).CopyTo(line);
            line[j] *= 1 + RoundingAllowance;
            Triangular.AddScaled(line, -Mean[j], Mean);
        }

        var root = new double[covariance.Length];
        Triangular.Factor(covariance, Width, root);
        return Gaussian.ToSingle(root);
    }
}
