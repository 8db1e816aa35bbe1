using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The curvature that a pass summed, for the next pass over the same rows. While every site's precision changes by one
/// factor, as under the squared loss, it need only be scaled.
/// </summary>
internal sealed class KeptCurvature
{
    // A row's precision may differ from its scaled last one by this share, which is rounding.
    private const float Tolerance = 0.005f;

    private double[] _curvature = [];
    private float[][] _precisions = [];

    public void Keep(ArraySegment<RowBlock> blocks, double[] curvature)
    {
        _curvature = [.. curvature];
        _precisions = [.. blocks.Select(block => block.Sites.Precision[..block.Length])];
    }

    /// <summary>The curvature of the sites as they now are, or null if it must be summed again.</summary>
    public double[]? Of(ArraySegment<RowBlock> blocks)
    {
        if (_precisions.Length == 0)
        {
            return null;
        }

        var gain = TensorPrimitives.Sum(blocks[0].Sites.Precision.AsSpan(0, blocks[0].Length))
            / TensorPrimitives.Sum<float>(_precisions[0]);

        var isScaled = blocks.Zip(_precisions).All(own => IsScaled(own.First.Sites.Precision, own.Second, gain));
        return isScaled ? Triangular.Scaled(_curvature, gain) : null;
    }

    [MethodImpl(Kernels.HotLoop)]
    private static bool IsScaled(float[] now, float[] before, float gain)
    {
        for (var i = 0; i < before.Length; i += Vector<float>.Count)
        {
            var scaled = gain * new Vector<float>(before, i);
            if (!Vector.LessThanOrEqualAll(Vector.Abs(new Vector<float>(now, i) - scaled), Tolerance * scaled))
            {
                return false;
            }
        }

        return true;
    }
}
