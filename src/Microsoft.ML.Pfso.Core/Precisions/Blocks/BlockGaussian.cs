using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A Gaussian whose ordinary weights keep their exact covariance beside any number of levels. Its work and memory
/// follow the number of levels, and of the pairs of them that meet.
/// </summary>
internal sealed class BlockGaussian(double[] mean, BlockPrecision precision) : Gaussian(mean, precision)
{
    private SchurComplement? _schur;
    private double[]? _variances;

    public override DenseGaussian Ordinary => Schur.Ordinary;

    private SchurComplement Schur => _schur ??= new SchurComplement(precision, guess: null);

    private BlockLayout Layout => precision.Layout;

    public override double Variance(int index) => (_variances ??= AllVariances())[index];

    public override double[] Colour(double[] normals)
    {
        var levels = Layout.LevelsOf(normals).Zip(Schur.Levels.Variances, (normal, own) => normal * Math.Sqrt(own));
        return Schur.Expand(Ordinary.Colour(Layout.OrdinaryOf(normals)), [.. levels]);
    }

    /// <summary>It takes the levels of different categories as independent, given the ordinary weights.</summary>
    public override double[] Covary(double[] vector)
    {
        var levels = Layout.LevelsOf(vector);
        TensorPrimitives.Multiply<double>(levels, Schur.Levels.Variances, levels);
        return Schur.Expand(Ordinary.Covary(Schur.Reduce(vector)), levels);
    }

    public override int IndexOfOrdinary(int place) => Layout.Ordinary[place];

    public override double[] Reduce(double[] gradient) => Schur.Reduce(gradient);

    public override double[] Reduce(Precision matrix) => Schur.Reduce((BlockPrecision)Form.Convert(matrix));

    public override Gaussian WithOrdinary(DenseGaussian ordinary)
    {
        double[] values = [.. precision.Values];
        Triangular.AddScaled(values, 1, ordinary.Precision.Plus(Ordinary.Precision, -1).Values);
        return new BlockGaussian(Mean, new BlockPrecision(Form, values, precision.Keys))
        {
            _schur = Schur with { Ordinary = ordinary },
        };
    }

    public override Gaussian Marginal(int start, int count) => ToFull().Marginal(start, count);

    public override Gaussian WithMean(double[] newMean) =>
        new BlockGaussian(newMean, precision) { _schur = _schur, _variances = _variances };

    public override Gaussian With(Factor factor) => Step(factor.Precision, factor.GradientAt(Mean));

    public override Gaussian Times(Factor factor) => Step(precision.Plus(factor.Precision, 1), factor.GradientAt(Mean));

    public override Gaussian Refit(Factor start, ISites sites)
    {
        var (curvature, gradient) = ((IScoreSites)sites).Sum(Form);
        return Step(curvature.Plus(start.Precision, 1), Triangular.Sum(gradient, 1, start.GradientAt(Mean)));
    }

    public override Precision CurvatureOf(ISites sites) => ((IScoreSites)sites).Sum(Form).Curvature;

    public override Projection ToProjection(RowBlock example) => new BlockProjection(Mean, Schur);

    public override RowMoments ToRowMoments(Scaling scaling, double[] weights, double scoreScale) =>
        new BlockRowMoments(Schur, scaling, weights);

    public override Func<double[], double> ContrastVariance(List<(int Column, double Value)> row, int scores) =>
        ToFull().ContrastVariance(row, scores);

    public override long WorkFor(RowBlock block) =>
        (Kernels.TileLength * (long)Layout.BorderStart) + (4 * block.LinearWork);

    /// <summary>The Gaussian with a precision, whose log has a given gradient at this one's mean.</summary>
    private Gaussian Step(Precision next, double[] gradient)
    {
        if (Form.Convert(next) is not BlockPrecision blocks)
        {
            return ToFull().With(Factor.Through(next, Mean, gradient));
        }

        var schur = new SchurComplement(blocks, guess: _schur);
        return new BlockGaussian(Triangular.Sum(Mean, 1, schur.Solve(gradient)), blocks) { _schur = schur };
    }

    [MethodImpl(Kernels.HotLoop)]
    private double[] AllVariances()
    {
        var (width, covariance) = (Schur.Width, Ordinary.Covariance);
        var (levels, product) = (Schur.Levels.Variances.ToArray(), new double[width]);
        for (var level = 0; level < levels.Length; level++)
        {
            var links = Schur.Links.AsSpan(level * width, width);
            Array.Clear(product);
            ShortRows.AddTransposeTimes(covariance, links, 1, product);
            levels[level] += TensorPrimitives.Dot<double>(links, product);
        }

        return Layout.Join([.. Enumerable.Range(0, width).Select(Ordinary.Variance)], levels);
    }
}
