using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>A position that each particle may go to, in the cloud's frame, and Metropolis's choice of them.</summary>
internal sealed class Candidates(ParticleCloud cloud)
{
    // All bits are set for a candidate that is taken.
    private readonly int[] _isTaken = new int[cloud.Particles.Length];
    private readonly double[] _chances = new double[cloud.Particles.Length];

    public ParticleMatrix Positions { get; } = new(cloud.Size, cloud.Count);

    public bool WasTaken(int particle) => _isTaken[particle] != 0;

    /// <summary>Takes each candidate with probability exp(-excess).</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void Accept(ReadOnlySpan<double> excess, FastRandom random)
    {
        TensorPrimitives.Negate(excess, _chances);
        TensorPrimitives.Exp<double>(_chances, _chances);
        for (var i = 0; i < cloud.Count; i++)
        {
            _isTaken[i] = -(random.NextDouble() < _chances[i] ? 1 : 0);
        }

        cloud.Workers.Run(Positions.Tiles, (long)Kernels.TileLength * cloud.Size, new TakeJob(this));
    }

    [MethodImpl(Kernels.HotLoop)]
    private void TakeTile(int tile)
    {
        var (first, length) = Positions.Extent(tile);
        var isTaken = _isTaken.AsSpan(first, length);
        for (var j = 0; j < cloud.Size; j++)
        {
            var values = cloud.Particles.Coordinate(tile, j);
            var candidates = Positions.Coordinate(tile, j);
            for (var i = 0; i < length; i += Vector<float>.Count)
            {
                var mask = new Vector<int>(isTaken[i..]);
                var candidate = new Vector<float>(candidates[i..]);
                Vector.ConditionalSelect(mask, candidate, new Vector<float>(values[i..])).CopyTo(values[i..]);
            }
        }
    }

    private readonly struct TakeJob(Candidates owner) : ILaneJob
    {
        public void Run(int lane, int start, int end)
        {
            for (var tile = start; tile < end; tile++)
            {
                owner.TakeTile(tile);
            }
        }
    }
}
