using System.Numerics;
using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>Simulates the slopes that a candidate model would leave in its rows if it were the truth.</summary>
internal static class Probes
{
    /// <summary>Four for each row. Nothing is taken out of the noise, unless one score has a full covariance.</summary>
    public static Vector4[] Of(CandidateModel model, int score)
    {
        var probes = new Vector4[model.Rows.Length * Kernels.TileLength];
        for (var k = 0; k < Residual.ProbeCount; k++)
        {
            var slopes = Slopes(model, model.Sites[score], new FastRandom((score * Residual.ProbeCount) + k));
            for (var i = 0; i < slopes.Length; i++)
            {
                probes[i][k] = slopes[i];
            }
        }

        return probes;
    }

    private static float[] Slopes(CandidateModel model, Sites[] sites, FastRandom random)
    {
        var slopes = new float[model.Rows.Length * Kernels.TileLength];
        Span<float> SlopesOf(int block) => slopes.AsSpan(block * Kernels.TileLength, Kernels.TileLength);
        float Signed(double precision) => (float)Math.Sqrt(Math.Max(precision, 0)) * ((2 * random.Next(2)) - 1);
        foreach (var (b, block) in model.Rows.Index())
        {
            for (var i = 0; i < block.Count; i++)
            {
                slopes[(b * Kernels.TileLength) + i] = Signed(sites[b].Precision[i]);
            }
        }

        if (model.Belief is not { Posterior: DenseGaussian posterior, Prior: { Biases: 1 } prior })
        {
            return slopes;
        }

        double[] gradient = [.. Enumerable.Range(0, posterior.Size).Select(j => Signed(1 / prior.Variance(j)))];
        foreach (var (b, block) in model.Rows.Index())
        {
            block.AddRows(SlopesOf(b), gradient);
        }

        var back = Gaussian.ToSingle(Triangular.Scaled(posterior.StepFor(gradient), -1));
        var moves = new float[Kernels.TileLength];
        foreach (var (b, block) in model.Rows.Index())
        {
            block.Multiply(back, moves);
            TensorPrimitives.MultiplyAdd(moves, block.Sites.Precision, SlopesOf(b), SlopesOf(b));
        }

        return slopes;
    }
}
