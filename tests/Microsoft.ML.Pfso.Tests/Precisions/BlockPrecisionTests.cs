using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The block form against MathNet's arithmetic on the whole matrix.</summary>
public class BlockPrecisionTests
{
    // Slot 0 and the last two are ordinary, with the bias.
    private const int Size = 24;

    private static readonly Category[] Crossed = [new(1, 12), new(13, 8)];
    private static readonly double[] Point = [.. Enumerable.Range(0, Size).Select(j => Math.Sin(j + 1))];

    [Fact]
    public void ArithmeticIsThatOfTheMatrix()
    {
        var (precision, matrix, _) = Draw(Crossed, seed: 1);
        var (other, otherMatrix, _) = Draw(Crossed, seed: 2);
        Close.Within(matrix.ToRowMajorArray(), precision.ToDense().Values, 1e-3);
        Close.Within(matrix * Vector<double>.Build.Dense(Point), precision.Times(Point), 1e-3);
        Close.Within((matrix - (0.5 * otherMatrix)).ToRowMajorArray(), precision.Plus(other.Times(5), -0.1).ToDense().Values, 1e-3);
        Assert.Empty(precision.Plus(other, 1).Plus(other, -1).Keys.Except(precision.Keys));

        double[] stretch = [.. Point.Select(value => 2 + value)];
        double[] intoBias = [0.7, .. new double[Size - 4], -0.4, 0.2, 0];
        Close.Within(precision.ToDense().Restated(stretch, intoBias, 1).Values, precision.Restated(stretch, intoBias, 1).ToDense().Values, 1e-9);
    }

    [Theory]
    [InlineData(1, 1e-4)]
    [InlineData(2, 0.2)]
    public void OrdinaryWeightsHaveTheInverseAsTheirCovariance(int categories, double errorOfLevels)
    {
        var (precision, matrix, rows) = Draw(Crossed[..categories], seed: 3);
        var gaussian = precision.Around(new double[Size]).With(new Factor(precision, Point));
        var (covariance, ordinary) = (matrix.Inverse(), precision.Form.Layout!.Ordinary);
        Close.Within(covariance * Vector<double>.Build.Dense(Point), gaussian.Mean, 0.01);
        Close.Within(ordinary.SelectMany(i => ordinary.Select(j => covariance[i, j])), gaussian.Ordinary.Covariance, 2e-4);
        Assert.All(Enumerable.Range(0, Size), j => Close.Relative(covariance[j, j], gaussian.Variance(j), Math.Max(errorOfLevels, 1e-3)));

        var moments = gaussian.ToRowMoments(Scaling.Centring(new float[Size - 1]), gaussian.Mean, scoreScale: 1);
        Assert.All(rows.EnumerateRows(), row =>
            Close.Relative(row * covariance * row, moments.Of([.. row.SkipLast(1).Select(value => (float)value)], []).Variance, 2 * errorOfLevels));
    }

    [Fact]
    public void ItSurvivesItsBytes()
    {
        var (precision, _, _) = Draw(Crossed, seed: 4);
        var bytes = Payload.Write("TEST"u8, writer => writer.Write(precision.Around(Point)));
        var read = Payload.Read(bytes, "TEST"u8, "test", reader => reader.ReadGaussian(Size));
        Assert.Equal(precision.ToDense().Values, read.Precision.ToDense().Values);
        Assert.True(read.Form.Matches(precision.Form));
    }

    /// <summary>The precision of 100 rows under a prior of variance 1/4.</summary>
    private static (Precision Precision, Matrix<double> Matrix, Matrix<double> Rows) Draw(Category[] eliminated, int seed)
    {
        var random = Seeds.Scrambled(seed);
        float[] Row()
        {
            float[] row = [random.NextSingle(), .. new float[Size - 4], random.NextSingle(), random.Next(2)];
            Array.ForEach(Crossed, category => row[category.Start + random.Next(category.Levels)] = 1);
            return row;
        }

        var examples = new Examples(Enumerable.Range(0, 100).Select(_ => Row()), new float[100], isBinary: false);
        using var store = Stores.Of(examples);
        var blocks = new RowSource(store, new Reading(Scaling.Centring(new float[Size - 1]), Fences.None), Workers.Single).ReadAll();
        var sum = PrecisionForm.Of(new BlockLayout(Size, eliminated)).SumOuterProducts(blocks, b => blocks[b].Weights, Workers.Single);
        var rows = Matrix<double>.Build.Dense(100, Size, (i, j) => j < Size - 1 ? examples.Row(i)[j] : 1);
        return (sum.Plus(new DiagonalPrecision([.. Enumerable.Repeat(4.0, Size)]), 1), rows.TransposeThisAndMultiply(rows) + (4 * Matrix<double>.Build.DenseIdentity(Size)), rows);
    }
}
