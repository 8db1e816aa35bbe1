using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>The particles as a user's code sees them: each one's position (θ), in double precision.</summary>
internal sealed class ParticlePositions(int size, int count)
{
    private const int Stride = ParticleMatrix.Stride;

    private readonly double[] _values = new double[size * count];
    private readonly double[] _tile = new double[size * Stride];

    public int Count => count;

    public Span<double> this[int particle] => _values.AsSpan(particle * size, size);

    public void Locate(ParticleMatrix particles, ParticleFrame frame)
    {
        for (var tile = 0; tile < particles.Tiles; tile++)
        {
            var (first, length) = particles.Extent(tile);
            TensorPrimitives.ConvertTruncating<float, double>(particles.Tile(tile), _tile);
            Kernels.LowerTimes<double>(frame.Axes, size, _tile, Stride, length, _tile);
            for (var i = 0; i < Math.Min(length, count - first); i++)
            {
                var position = this[first + i];
                for (var j = 0; j < position.Length; j++)
                {
                    position[j] = frame.Origin[j] + _tile[(j * Stride) + i];
                }
            }
        }
    }
}
